"""Schedules as JSON and as run lists."""
