"""A results folder's tables, read back. Nothing here solves."""

import contextlib
import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elsp_cli.experiments.store.folder import EMI, MANIFEST, RUNS, SUMMARY, read_json
from elsp_cli.experiments.store.progress import not_results
from elsp_cli.files.csv_text import from_text
from elsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

OPTION_PREFIX = "option_"
_TEXT = "case", "instance", "method", "status", "message"
# Tables written by the first release lack these.
_LATER_COLUMNS = "lots", "cycle_time", "proven_bound"
_RUN_NAME = ["instance", "replication", "method"]


@dataclass(frozen=True)
class Results:
    """The tables of one sweep. Each is read when first used."""

    folder: Path
    manifest: dict[str, Any]

    @property
    def complete(self) -> bool:
        """Whether every run of the config has a row with its bounds, be it a failure."""
        return bool(self.manifest["complete"])

    @property
    def warnings(self) -> dict[str, list[str]]:
        """By instance, what its file holds that the model leaves out."""
        return self.manifest.get("instance_warnings", {})

    @cached_property
    def runs(self) -> "DataFrame":
        """runs.csv, and `emi_pct`, which is NaN unless products deteriorate."""
        runs = _read_table(self.folder / RUNS, [*_RUN_NAME, "status", "cost"])
        runs = runs.assign(**{name: float("nan") for name in _LATER_COLUMNS if name not in runs})
        if (self.folder / EMI).exists() and len(emi := _read_table(self.folder / EMI, _RUN_NAME)):
            return runs.merge(emi, how="left", on=_RUN_NAME)
        return runs.assign(emi_pct=float("nan"))

    @cached_property
    def summary(self) -> "DataFrame":
        """summary.csv: one row for each cell and method."""
        return _read_table(self.folder / SUMMARY, ["case", "method"])

    def __repr__(self) -> str:
        return f"<Results in {self.folder}>"


def read_results(folder: str | os.PathLike[str]) -> Results:
    """Open a folder that `elsp run` or `run_config` wrote. Raises InputError."""
    path = Path(folder)
    manifest = read_json(path / MANIFEST)
    if manifest is None:
        raise InputError(not_results(path, MANIFEST))
    return Results(path.absolute(), manifest)


def _read_table(path: Path, needed: list[str]) -> "DataFrame":
    import pandas as pd

    # Before 3.1 the default parser can lose the last digit. From then on the choice is deprecated.
    is_older = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    with unreadable_as_input_error(path):
        # Only an empty cell is missing, so a name such as NA or 007 comes back as typed.
        table = pd.read_csv(
            path,
            dtype=dict.fromkeys(_TEXT, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            float_precision="round_trip" if is_older else None,
        )
        for column in needed:
            if column not in table:
                raise ValueError(f"it has no column {column!r}")
        for column in table.columns:
            cells = table[column]
            if column in _TEXT:
                table[column] = cells.fillna("").map(from_text)
            elif column.startswith(OPTION_PREFIX):
                table[column] = cells.map(lambda x: from_text(x) if isinstance(x, str) else x)
            else:
                table[column] = pd.to_numeric(cells)
    return table


@contextlib.contextmanager
def unreadable_as_input_error(path: Path) -> Iterator[None]:
    advice = "`elsp run` writes it again, and repeats no solve"
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}; {advice}") from error
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path} is damaged: {str(error).strip()}; {advice}") from error
