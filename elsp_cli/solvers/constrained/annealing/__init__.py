"""Simulated annealing over the sequences of one machine."""
