"""`ebp-exact`: branch and bound over power-of-two multipliers and offsets. See docs/exact.md."""
