"""Laws, correlation, and the map from standard normal space to dimensions."""
