"""The ideal gears: involute flanks on cylinders and cones, and how two of them are placed."""
