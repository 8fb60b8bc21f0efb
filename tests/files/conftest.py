import logging

import pytest

from elsp_cli.files.options import Reading
from elsp_cli.files.reading import read_plant_data
from tests.files.samples import CALENDAR, as_csv, planner


@pytest.fixture
def read_file(tmp_path, caplog):
    """Reads text or bytes as `elsp solve` does; what the reader says is in `caplog.text`."""
    caplog.set_level(logging.INFO, logger="elsp_cli")

    def read_file(content, shifts=None, uncertain=False, **flags):
        path = tmp_path / "plant.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        reading = Reading(**flags)
        return read_plant_data(path, reading, folder=tmp_path, shifts=shifts, uncertain=uncertain)

    return read_file


@pytest.fixture
def read(read_file):
    return lambda content, **flags: read_file(content, **flags).instance


@pytest.fixture
def with_columns(read):
    """Reads the planner's table with columns added or left out."""
    return lambda added, without=(), **flags: read(
        as_csv(planner(added, without)), **CALENDAR | flags
    )
