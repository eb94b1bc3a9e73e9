"""Measured flanks, and what inspection can tell of how a gear will run."""
