"""Sweeps: config, plan, generate, run, store."""
