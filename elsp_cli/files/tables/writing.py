"""Moved."""

from elsp_cli.files.writing import write_instance

__all__ = ["write_instance"]
