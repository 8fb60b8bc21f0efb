"""The schedule behind a row of runs.csv: from the store if it was kept, else by solving again."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.methods import Method
from elsp_cli.experiments.design.stored import stored_instance, stored_method
from elsp_cli.experiments.store.backlog import key_parts
from elsp_cli.experiments.store.entries import (
    ResultEntry,
    data_digest,
    read_schedules,
    schedule_from,
)
from elsp_cli.experiments.store.folder import MANIFEST, RUNS
from elsp_cli.experiments.store.provenance import all_versions
from elsp_cli.experiments.tables.csv_rows import figure, unreadable_as_input_error
from elsp_cli.experiments.tables.results import read_results, rows_as_text
from elsp_cli.experiments.tables.rows import StoredRows
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.model.features import Feature
from elsp_cli.model.result import Result, is_above
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.interface import Solver
from elsp_cli.solvers.solve import solve

SAME_COST = 1e-9
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Shown:
    """`difference` says why this is not the row's schedule, and is empty where it is."""

    result: Result
    difference: str = ""


def find_row(
    folder: Path, instance: str, label: str, replication: int | None, base: Path | None
) -> "SweepRow":
    """`base` is the config's folder, if it has moved since the sweep. Raises InputError."""
    results = read_results(folder)
    with unreadable_as_input_error(folder / MANIFEST):
        rows = StoredRows(results)
        if label not in (labels := rows.manifest["method_keys"]):
            raise InputError(f"no method is labelled {label!r}; {suggest(label, labels)}")
        cell, number = stored_instance(rows.manifest, folder, instance, replication, base)
    name, _, _ = cell.identify(number)
    with unreadable_as_input_error(folder / RUNS):
        for row in rows_as_text(results, RUNS):
            if (row["instance"], row["replication"], row["method"]) == (name, str(number), label):
                bound = figure(row, "proven_bound")
                return SweepRow(folder, rows.manifest, cell, rows.entry(row), bound)
    raise InputError(
        f"{folder / RUNS} has no row yet for {label} on {name}, replication {number}; "
        "`elsp run` carries on"
    )


class SweepRow:
    """One row of a sweep, with its instance as it was kept, or as the files now give it."""

    def __init__(
        self,
        folder: Path,
        manifest: Mapping[str, Any],
        cell: Cell,
        entry: ResultEntry,
        proven_bound: float | None = None,
    ) -> None:
        self._folder, self._manifest, self._proven_bound = folder, manifest, proven_bound
        self.cell, self.entry, self.instance = cell, entry, cell.instance(entry.replication)
        _, self._data, _ = cell.identify(entry.replication)
        self._seed = int(key_parts(entry.key)["seed"])

    def schedule(self) -> Shown:
        """Only for a row whose status is ok."""
        stored = read_schedules(self._folder, {self.entry.key}).get(self.entry.key)
        if stored and self._has_same_data:
            result = self._replayed(schedule_from(stored))
            if self._has_rows_cost(result):
                return Shown(self._with_rows_figures(result))
        if self.entry.outcome.seconds > 1:
            log.info("Solving again, which took %.0f s in the sweep.", self.entry.outcome.seconds)
        return self.solved_again()

    def solved_again(self) -> Shown:
        entry = self.entry
        method = self._method()
        result = solve(
            self.instance, method.name, options=method.options, seed=self._seed, tighten_bound=False
        )
        if self._has_rows_cost(result) and self._has_same_data:
            return Shown(self._with_rows_figures(result))
        found = f"costs {result.cost:.10g}" if result.cost is not None else "finds no schedule"
        return Shown(
            result,
            f"solving again {found}, where the row has {entry.outcome.cost:.10g}. "
            f"The schedule differs because {' and '.join(self._causes(method))}",
        )

    def _method(self) -> Method:
        entry, name = self.entry, key_parts(self.entry.key)["method"]
        origin = self._manifest.get("plugins", {}).get(name)
        if origin and "version" not in origin:
            cause = "it has not been kept" if self._has_same_data else "the instance has changed"
            raise InputError(
                f"cannot show this row's schedule: {cause}, and {name!r} was given to run_config "
                "as an object, so it cannot be solved again here"
            )
        return stored_method(self._manifest, entry.method)

    @property
    def _has_same_data(self) -> bool:
        return self._data == data_digest(self.entry.key)

    def _has_rows_cost(self, result: Result) -> bool:
        cost, expected = result.cost, self.entry.outcome.cost
        if cost is None or expected is None:
            return False
        return math.isclose(cost, expected, rel_tol=SAME_COST)

    def _replayed(self, schedule: Schedule) -> Result:
        name = key_parts(self.entry.key)["method"]
        kept = Solver(name=name, summary="", run=lambda *_: schedule, supports=set(Feature))
        result = solve(self.instance, kept, seed=self._seed, tighten_bound=False)
        message = self.entry.outcome.message.removesuffix("; ".join(result.warnings))
        return replace(result, message=message.removesuffix("; "))

    def _with_rows_figures(self, result: Result) -> Result:
        outcome, bound = self.entry.outcome, self._proven_bound
        if (
            bound
            and outcome.bound_revision == BOUND_REVISION
            and not is_above(bound, result.cost or 0)
        ):
            result = replace(result, lower_bound=bound)
        class_bound = outcome.class_bound or result.class_bound
        return replace(result, seconds=outcome.seconds, class_bound=class_bound)

    def _causes(self, method: Method) -> list[str]:
        then = key_parts(self.entry.key)
        now = key_parts(f"{self._data} {self._seed} {method.key_ending()}")
        if "plugins" not in self._manifest:  # the first release did not know a plug-in's source
            now["plug-in's source or version"] = ""
        causes = [f"the {part} changed since the sweep" for part in then if then[part] != now[part]]
        if method.values.get("time_limit"):
            causes.append("the method has a time_limit, which makes it depend on the clock")
        if causes:
            return causes
        earlier = self._manifest.get("versions", {})
        return [
            f"{name} is {version} but was {earlier[name]}"
            for name, version in all_versions().items()
            if earlier.get(name, version) != version
        ] or [
            "the row or the method's code was edited, or the method depends on something besides "
            "its instance, options and seed"
        ]
