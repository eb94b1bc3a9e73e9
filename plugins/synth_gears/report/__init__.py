"""What the user sees of one meshing."""
