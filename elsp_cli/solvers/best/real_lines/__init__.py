"""The strategy of `best` under changeovers, limits or a set cycle."""
