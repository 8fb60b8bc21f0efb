"""The start times and the cycle of a given sequence of lots."""
