"""The report on any one sweep."""
