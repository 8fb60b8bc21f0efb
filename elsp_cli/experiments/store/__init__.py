"""A results folder and its journal."""
