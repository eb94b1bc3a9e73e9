"""From a `[mechanisms.M]` table to limit states."""
