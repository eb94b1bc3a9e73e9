"""Contact situations: the sets of contacts that touch when a mechanism jams, or reaches its worst position."""
