import logging

import pytest

from elsp_cli import read_instance


@pytest.fixture
def read(tmp_path, caplog):
    """Reads text or bytes as an instance file; what the reader says is in `caplog.text`."""
    caplog.set_level(logging.INFO, logger="elsp_cli")

    def read(content, **flags):
        path = tmp_path / "plant.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(path, **flags)

    return read
