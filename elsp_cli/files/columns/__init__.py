"""What headers, units and typed numbers mean."""
