"""Moved."""

from elsp_cli.files.reading import read_plant_data as read_instance_file

__all__ = ["read_instance_file"]
