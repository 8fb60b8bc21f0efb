"""manifest.json: what the tables beside it were computed from, with what, and where."""

import os
import secrets
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.experiments.design import generator
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.methods import Method
from elsp_cli.experiments.design.runs import Design
from elsp_cli.experiments.store import provenance
from elsp_cli.experiments.store.folder import RUNS
from elsp_cli.experiments.store.outcome import STATUSES, Noise
from elsp_cli.experiments.store.progress import now
from elsp_cli.experiments.tables.contents import Tables
from elsp_cli.experiments.tables.csv_rows import OPTION_PREFIX, text_rows
from elsp_cli.simulation.inputs import SIMULATOR_REVISION


def plan_of(design: Design, folder: Path) -> dict[str, Any]:
    """The part of the manifest that is known before solving."""
    files, methods = [cell for cell in design.cells if cell.is_file], design.methods
    warnings = {cell.name: cell.instance(1).warnings for cell in files}
    asked = design.config.simulate
    noises = (
        [Noise(cv, asked.fill_rate, SIMULATOR_REVISION) for cv in asked.demand_cv] if asked else []
    )
    return {
        "name": design.name,
        "run_id": secrets.token_hex(4),
        "planned_runs": len(design),
        "config_file": design.path.name if design.path else None,
        "config_folder": _relative(design.base, folder) if files else None,
        "config": design.resolved_config(),
        "instance_digests": {cell.name: cell.digest for cell in files},
        "file_cells": {cell.name: _file_cell(cell) for cell in files},
        "option_cells": {
            option: {method.label: method.option_cell(option) for method in methods}
            for option in design.varied_options
        },
        "file_grids": {cell.name: _grid(cell) for cell in files if cell.varied},
        "method_grids": {method.label: _grid(method) for method in methods if method.varied},
        "instance_warnings": {name: own for name, own in warnings.items() if own},
        "revisions": {method.name: method.revision for method in methods},
        "plugins": {method.name: method.origin for method in methods if method.origin},
        "method_keys": {method.label: method.key_ending() for method in methods},
        "bound_revision": BOUND_REVISION,
        "generator_revision": generator.REVISION,
        "simulations": noises,
    }


def _file_cell(cell: Cell) -> dict[str, Any]:
    sizes = {"products": cell.products, "machines": cell.machines}
    return {"case": cell.case, **sizes, "utilization": cell.band[0], "in_days": cell.in_days}


def _grid(member: Cell | Method) -> dict[str, Any]:
    return {"title": member.title, "varied": member.varied}


def _relative(base: Path, folder: Path) -> str:
    """Relative, so that a study can be moved or published as a whole."""
    try:
        return Path(os.path.relpath(base.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return base.resolve().as_posix()


def manifest_of(tables: Tables) -> dict[str, Any]:
    """Once the tables' rows are read. Machine and software are those that last solved a row."""
    tally, stored = tables.tally, tables.stored
    statuses: Counter[str] = sum(tally.statuses.values(), Counter())
    solved_by = [
        {**each._asdict(), "runs": tally.solved_by[number]}
        for number, each in stored.provenance.items()
        if tally.solved_by[number]
    ]
    latest = solved_by[-1] if solved_by else {}
    return {
        **tables.plan,
        "written": now().isoformat(),
        "complete": statuses.total() == tables.plan["planned_runs"] and not tally.lacks_parts,
        "statuses": {status: statuses[status] for status in STATUSES},
        "stored_results": len(stored.outcomes),
        "versions": latest.get("versions") or provenance.all_versions(),
        "commit": latest.get("commit"),
        "machine": latest.get("machine", {}),
        "solved_by": solved_by,
    }


def as_current(manifest: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A manifest of elsp 1.0 or 1.1, with what it lacks taken from its runs.csv.

    Raises InputError or, if the manifest is damaged, KeyError.
    """
    if "file_cells" in manifest:
        return dict(manifest)
    files: dict[str, Any] = {}
    options: dict[str, dict[str, str]] = {}
    for row in text_rows(folder / RUNS):
        if row["instance"] in manifest["instance_digests"]:
            cell = {name: row[name] for name in ("case", "products", "machines")}
            files[row["instance"]] = cell | {"utilization": row["utilization_low"]}
        for column in filter(lambda name: name.startswith(OPTION_PREFIX), row):
            options.setdefault(column.removeprefix(OPTION_PREFIX), {})[row["method"]] = row[column]
    return {
        "bound_revision": 1,
        "instance_warnings": {},
        "method_keys": manifest.get("method_keys") or _method_keys_of_first_release(manifest),
        **manifest,
        # Those releases kept rows that broke a lowered timeout.
        "config": manifest["config"] | {"timeout": None},
        "file_cells": files,
        "option_cells": options,
    }


def _method_keys_of_first_release(manifest: Mapping[str, Any]) -> dict[str, str]:
    keys = {}
    for entry in manifest["config"]["methods"]:
        options = dict(entry)
        label, name = options.pop("label"), options.pop("method")
        keys[label] = Method(
            label, name, manifest["revisions"][name], options, options
        ).key_ending()
    return keys
