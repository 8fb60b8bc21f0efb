"""Finding one table of products among headers, notes and sheets."""
