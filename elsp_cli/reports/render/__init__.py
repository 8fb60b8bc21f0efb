"""Labels, tables, charts and pages, whatever they show."""
