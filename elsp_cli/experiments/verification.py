"""Checking a results folder: its tables against its journal, and that against its schedules."""

import functools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from elsp_cli.experiments.design import generator
from elsp_cli.experiments.design.cells import Cell, TableCell
from elsp_cli.experiments.design.stored import stored_file_cell
from elsp_cli.experiments.row_schedule import SAME_COST, SweepRow
from elsp_cli.experiments.store.entries import RESULTS, SCHEDULES, ResultEntry, schedule_from
from elsp_cli.experiments.store.folder import MANIFEST
from elsp_cli.experiments.store.journal import JournalReader
from elsp_cli.experiments.tables.checking import differences
from elsp_cli.experiments.tables.contents import StoredRun, Tables
from elsp_cli.experiments.tables.csv_rows import unreadable_as_input_error
from elsp_cli.experiments.tables.manifest import as_current, manifest_of
from elsp_cli.experiments.tables.results import read_results
from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import replay
from elsp_cli.model.schedule import Schedule
from elsp_cli.model.yao_model import model_cost


@dataclass
class Findings:
    """Each `ok` row is replayed, solved again, or `unchecked` for a reason.

    `lags` says that the tables are yet to be written, so that only the journal was checked.
    """

    rows: int = 0
    replayed: int = 0
    solved_again: int = 0
    unchecked: Counter[str] = field(default_factory=Counter)
    mismatches: list[str] = field(default_factory=list)
    lags: bool = False


def verify_results(folder: Path, solve: bool) -> Findings:
    """With `solve`, rows without a schedule are solved again. Raises InputError."""
    return _Verification(folder).run(solve)


class _Verification:
    def __init__(self, folder: Path) -> None:
        self._folder, self._results = folder, read_results(folder)
        with unreadable_as_input_error(folder / MANIFEST):
            self._manifest = as_current(self._results.manifest, folder)
            self._tables = Tables.from_journal(folder, self._manifest)
        is_drawn = any(not cell.is_file for cell in self._tables.cells)
        if is_drawn and self._manifest.get("generator_revision", 1) != generator.REVISION:
            version = self._manifest["versions"]["elsp"]
            raise InputError(f"{folder}: its instances can only be drawn again by elsp {version}")
        self._found = Findings(lags=bool(self._results.journal_tables))
        self._file_cell = functools.cache(self._read_file_cell)

    def run(self, solve: bool) -> Findings:
        self._check_tables()
        found, solved = self._found, defaultdict[str, list[StoredRun]](list)
        for run in self._tables.runs():
            found.rows += 1
            if run.outcome.status == "ok" and self._cell(run.cell):
                solved[run.key].append(run)
        schedules = JournalReader(self._folder, SCHEDULES)
        # The last schedule with a key is the one that counts.
        faults = {
            key: self._fault(solved[key][0], lots) for key, lots in schedules if key in solved
        }
        if schedules.damaged and len(faults) < len(solved):
            found.mismatches.append(f"{SCHEDULES.name} has {schedules.damaged} damaged record(s)")
        for key, runs in solved.items():
            if key in faults:
                found.replayed += len(runs)
            elif solve:
                faults[key] = self._solve_again(runs)
            else:
                found.unchecked["no schedule was kept; --solve solves them again"] += len(runs)
            found.mismatches += [f"{run}: {faults[key]}" for run in runs if faults.get(key)]
        return found

    def _check_tables(self) -> None:
        mismatches, journal = self._found.mismatches, JournalReader(self._folder, RESULTS)
        for _ in journal:
            pass
        if journal.damaged or not journal.path.exists():
            state = f"has {journal.damaged} damaged record(s)" if journal.damaged else "is missing"
            mismatches.append(f"{RESULTS.name} {state}")
        try:
            mismatches += differences(self._results, self._tables)
        except InputError as error:
            mismatches.append(str(error))
            return
        for run in self._tables.tally.false_bounds:
            mismatches.append(f"{run}: it costs less than the bound that was proved")
        expected, stated = manifest_of(self._tables), self._manifest
        if stated.get("statuses") != expected["statuses"] and not self._found.lags:
            mismatches.append(f"{MANIFEST} counts other statuses than the journal holds")
        if stated.get("complete") and sum(expected["statuses"].values()) < stated["planned_runs"]:
            mismatches.append(f"{MANIFEST} calls the sweep complete, but the journal lacks runs")

    def _cell(self, cell: TableCell) -> Cell | None:
        """None, and one more row unchecked, if the instance cannot be had."""
        found = cell if isinstance(cell, Cell) else self._file_cell(cell)
        if isinstance(found, str):
            self._found.unchecked[found] += 1
            return None
        return found

    def _read_file_cell(self, cell: TableCell) -> Cell | str:
        try:
            found = stored_file_cell(self._manifest, self._folder, cell.name)
        except InputError as error:
            if cell.name in self._manifest.get("kept_instances", ()):
                self._found.mismatches.append(str(error))
            return "their instance is not kept, and its file cannot be read"
        return found if found.digest == cell.digest else "their file has changed since the sweep"

    def _fault(self, run: StoredRun, fields: list[object]) -> str:
        cell = self._cell(run.cell)
        assert cell
        try:
            figures = _figures(cell.instance(run.replication), schedule_from(fields))
        except (InvalidSchedule, TypeError, ValueError) as error:
            return f"its schedule is invalid: {error}"
        for name, figure in figures.items():
            stored = getattr(run.outcome, name)
            if stored is None or not math.isclose(figure, stored, rel_tol=SAME_COST):
                return f"its schedule gives {name} {figure:.12g}, but the journal has {stored}"
        return ""

    def _solve_again(self, runs: list[StoredRun]) -> str:
        run, cell = runs[0], self._cell(runs[0].cell)
        assert cell
        entry = ResultEntry(run.key, run.instance, run.replication, run.label, run.outcome)
        try:
            shown = SweepRow(self._folder, self._manifest, cell, entry).solved_again()
        except InputError as error:
            self._found.unchecked[f"{run.label} cannot be solved again: {error}"] += len(runs)
            return ""
        self._found.solved_again += len(runs)
        return shown.difference


def _figures(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """Those fields of an outcome that follow from its schedule."""
    played, working = replay(instance, schedule), [each for each in schedule.machines if each.lots]
    return {
        "cost": played.cost,
        "model_cost": model_cost(instance, played) if instance.deteriorates else played.cost,
        "lots": sum(len(each.lots) for each in working),
        "cycle_time": max(each.cycle_time for each in working),
    }
