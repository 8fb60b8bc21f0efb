"""Moved."""

from elsp_cli.files.options import READING_OPTIONS, Reading

__all__ = ["READING_OPTIONS", "Reading"]
