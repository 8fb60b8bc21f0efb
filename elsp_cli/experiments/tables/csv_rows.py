"""The rows of a table as text."""

import contextlib
import csv
import io
from collections.abc import Iterator
from pathlib import Path

from elsp_cli.files.csv_text import from_text
from elsp_cli.model.errors import InputError

OPTION_PREFIX, METRIC_PREFIX = "option_", "metric_"
TEXT_COLUMNS = "case", "instance", "method", "status", "message"
ADVICE = "`elsp run` writes it again, and repeats no solve"
TextRow = dict[str, str]


def text_rows(path: Path, text: str | None = None) -> Iterator[TextRow]:
    """Of the file, or of a `text` that stands in for it."""
    with (
        unreadable_as_input_error(path),
        io.StringIO(text) if text else path.open(encoding="utf-8-sig", newline="") as file,
    ):
        for row in csv.DictReader(file, restkey="", restval=""):
            if "method" not in row:
                raise ValueError("it has no column 'method'")
            yield row | {name: from_text(row[name]) for name in TEXT_COLUMNS if name in row}


def figure(row: TextRow, column: str) -> float | None:
    return float(row[column]) if row.get(column) else None


@contextlib.contextmanager
def unreadable_as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}; {ADVICE}") from error
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no {error}; {ADVICE}") from error
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path} is damaged: {str(error).strip()}; {ADVICE}") from error
