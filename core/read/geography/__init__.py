"""Places, boundaries, coordinate systems and joins."""
