"""Moved."""

from elsp_cli.files.columns.names import NameIndex, as_seen

__all__ = ["NameIndex", "as_seen"]
