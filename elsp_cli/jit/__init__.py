"""Compiling and caching kernels, their array types, and their random generator."""
