"""Wheels for real lines: changeovers that depend on the sequence, limits, and a set cycle."""
