"""What one report is about: a sweep, or several side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from elsp_cli.experiments.design import generator
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.identity import instance_digest
from elsp_cli.experiments.design.stored import stored_cells
from elsp_cli.experiments.tables.manifest import as_current
from elsp_cli.experiments.tables.results import Results
from elsp_cli.model.errors import InputError
from elsp_cli.reports.estimates import BOUND_GAP, CELL, GAP, gap_pct
from elsp_cli.reports.render.page import cautions, machines_of
from elsp_cli.reports.sweep.simulated import with_real_costs

_BOUNDS = ["independent_cost", "lower_bound", "proven_bound"]


@dataclass(frozen=True)
class Subject:
    """`sweeps` are by the name that stands before their labels; a lone one has the empty name."""

    name: str
    sweeps: dict[str, Results]
    runs: pd.DataFrame
    method_grids: dict[str, Any]
    notes: list[str]

    @classmethod
    def of(cls, results: Results, notes: Sequence[str] = ()) -> Self:
        grids = results.manifest.get("method_grids", {})
        runs = with_real_costs(results)
        return cls(results.manifest["name"], {"": results}, runs, grids, list(notes))

    @property
    def titles(self) -> dict[str, str]:
        """Each label without what a grid adds to it."""
        grids = self.method_grids
        return {
            each: grids.get(each, {}).get("title", each) for each in self.runs["method"].unique()
        }

    def only(self, labels: Sequence[str]) -> Self:
        return replace(
            self, runs=self.runs[self.runs["method"].isin(labels)].reset_index(drop=True)
        )

    def cautions(self) -> list[str]:
        found = list(self.notes)
        for name, results in self.sweeps.items():
            own = self.runs[self.runs["sweep"] == name] if name else self.runs
            found += [f"{name}: {text}" if name else text for text in cautions(results, own)]
        machines = {name: machines_of(each.manifest) for name, each in self.sweeps.items()}
        if len(set().union(*machines.values())) > 1:
            each = (
                f"{name} on {' and '.join(own)}".strip() for name, own in machines.items() if own
            )
            found.append(
                "The runs were timed on different machines, so neither their times nor their "
                f"costs under a time limit compare: {'; '.join(each)}."
            )
        return found


def compared(alone: Mapping[Path, Subject]) -> Subject:
    """On the instances that all have, named as in the first, with labels such as `A/ebp`."""
    subjects = dict(zip(_short_names(list(alone)), alone.values(), strict=True))
    sweeps = {name: subject.sweeps[""] for name, subject in subjects.items()}
    has_files = any(each.manifest["instance_digests"] for each in sweeps.values())
    tables = {name: _with_data(subject, has_files) for name, subject in subjects.items()}
    common = set.intersection(*(set(table["data"]) for table in tables.values()))
    if not common:
        raise InputError(
            f"{' and '.join(map(str, alone))} have no instance in common, so there is nothing to "
            "compare. Instances are matched by their data: run both with the same files, or with "
            "the same seed, sizes and ranges"
        )
    notes, grids, parts = [], {}, []
    for name, table in tables.items():
        notes += [f"{name}: {note}" for note in subjects[name].notes]
        if left_out := len(set(table["data"]) - common):
            notes.append(
                f"{name}: {left_out:,} instance(s) are left out, as another sweep lacks them."
            )
        for label, grid in subjects[name].method_grids.items():
            grids[f"{name}/{label}"] = grid | {"title": f"{name}/{grid['title']}"}
        shared = table[table["data"].isin(common)].drop_duplicates(
            ["data", "replication", "method"]
        )
        parts.append(shared.assign(sweep=name, method=f"{name}/" + shared["method"]))
    asked = filter(None, (each.manifest["config"].get("simulate") for each in sweeps.values()))
    if len({each.get("fill_rate") for each in asked}) > 1:
        notes.append("The sweeps simulate different fill rates, so real costs do not compare.")
    return Subject(" against ".join(sweeps), sweeps, _on_one_footing(parts), grids, notes)


def _on_one_footing(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Another release may have other bounds, and a gap to those would favour one side."""
    runs = pd.concat(parts, ignore_index=True)
    by_data = runs.groupby("data", sort=False)
    runs[[*CELL, "instance"]] = by_data[[*CELL, "instance"]].transform("first")
    runs[_BOUNDS] = by_data[_BOUNDS].transform("last")
    for gap, bound in (BOUND_GAP, "lower_bound"), (GAP, "independent_cost"):
        runs[gap] = gap_pct(runs["cost"], runs[bound])
    return runs


def _with_data(subject: Subject, draw: bool) -> pd.DataFrame:
    """The runs, with the digest of each one's instance.

    A generated instance is known by its recipe, unless we `draw` it to match it with a file.
    """
    results, runs = subject.sweeps[""], subject.runs
    manifest, digests = as_current(results.manifest, results.folder), {}
    draw = draw and manifest.get("generator_revision", 1) == generator.REVISION
    for cell in stored_cells(manifest):
        for replication in range(1, 2 if cell.is_file else manifest["config"]["replications"] + 1):
            name, digests[name], _ = cell.identify(replication)
            if draw and isinstance(cell, Cell):
                digests[name] = instance_digest(cell.instance(replication))
    return runs.assign(data=runs["instance"].map(digests)).dropna(subset="data")


def _short_names(folders: list[Path]) -> list[str]:
    """Their names or, for `old/results/x` and `new/results/x`, the nearest part that differs."""
    paths = [folder.resolve().parts for folder in folders]
    for depth in range(1, min(map(len, paths)) + 1):
        if len(set(names := [parts[-depth] for parts in paths])) == len(paths):
            return names
    return [folder.as_posix() for folder in folders]
