"""Sweeps: a config becomes a design of runs, whose results go to a journal and then to tables."""
