"""Strategies for sharing products out among machines."""
