import logging
import os

import pytest

# Or messages would wrap at the width of whatever started the tests.
os.environ.pop("COLUMNS", None)


@pytest.fixture(autouse=True)
def logger_as_in_a_new_process():
    """A command run inside the tests' process leaves its handler and level behind."""
    logger = logging.getLogger("elsp_cli")
    logger.handlers = []
    logger.setLevel(logging.NOTSET)
