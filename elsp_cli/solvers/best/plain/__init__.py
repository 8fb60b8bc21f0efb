"""The strategy of `best` without changeovers, limits or a set cycle."""
