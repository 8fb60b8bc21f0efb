"""Schedules given by a sequence of lots, whose sizes may differ within the cycle."""
