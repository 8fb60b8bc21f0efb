"""Schedules in which each product runs every k-th period of a basic length B."""
