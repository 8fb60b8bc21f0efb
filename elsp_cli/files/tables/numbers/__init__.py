"""From the table's cells to numbers in working days, by product and machine."""
