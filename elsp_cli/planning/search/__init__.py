"""The compiled search for one line's lots: their order, sizes and times."""
