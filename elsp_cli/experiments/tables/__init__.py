"""A results folder's CSV tables and manifest, written and read back."""
