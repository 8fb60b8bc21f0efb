"""The revision of the bounds, apart from their code so that reading it does not load numba."""

# Raise it whenever a bound's value changes, so that sweeps recompute the bounds that they stored.
BOUND_REVISION = 2
