"""`kind = "assembly"`: parts, features and joints in 3D, by small-displacement torsors (Bourdet et al. 1996)."""
