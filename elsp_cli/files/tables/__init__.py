"""From a grid of cells to an instance, and back to a file."""
