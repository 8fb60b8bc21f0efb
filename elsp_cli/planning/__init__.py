"""Dated plans: a wheel on a calendar, from the stock on hand."""
