"""A checked plan as CSV, JSON or a workbook."""
