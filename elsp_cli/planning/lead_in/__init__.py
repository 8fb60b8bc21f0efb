"""The lots that lead from the stock on hand onto the wheel."""
