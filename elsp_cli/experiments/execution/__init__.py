"""Solving runs in worker processes, here or on a cluster."""
