"""From bytes and Python objects to grids of cells."""
