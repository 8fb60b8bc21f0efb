"""The `best` method: a search over assignments and time-varying sequences."""
