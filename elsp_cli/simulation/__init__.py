"""A wheel under random demand: what it really costs, and the safety stock that it needs."""
