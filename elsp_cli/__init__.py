"""Solvers and a batch experiment runner for the Economic Lot Scheduling Problem."""

__version__ = "1.0.0"
