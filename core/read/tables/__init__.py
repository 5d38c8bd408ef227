"""From grids of cells to flows."""
