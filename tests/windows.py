"""What Windows does, simulated."""

import os
from pathlib import Path


def hold_open(monkeypatch, path):
    """As Excel does: the file can be read, but not renamed or replaced."""
    replace = os.replace

    def refusing(source, target):
        if path in (Path(source), Path(target)):
            raise PermissionError(13, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr("elsp_cli.support.replacing._PAUSES_SECONDS", ())
