"""Moved."""

from elsp_cli.files.reading import read_instance
from elsp_cli.files.writing import write_instance

__all__ = ["read_instance", "write_instance"]
