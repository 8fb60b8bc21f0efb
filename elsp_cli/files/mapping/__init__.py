"""A mapping says how to read a set of files: its model, and its YAML text."""
