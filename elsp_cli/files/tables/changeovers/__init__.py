"""Changeovers that depend on the sequence, from lists of pairs and from matrices."""
