"""Sweeps: a config becomes a plan of runs, whose results go to a journal and then to tables."""
