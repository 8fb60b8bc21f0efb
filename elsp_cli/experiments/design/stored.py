"""From a results folder's manifest back to a row's instance and method, as they are today.

Only what the row needs is loaded, so a sweep's other files and plug-ins may be gone.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from elsp_cli.experiments.config.keys import Config
from elsp_cli.experiments.config.reading import read_config
from elsp_cli.experiments.design import generator
from elsp_cli.experiments.design.cells import Cell, TableCell, generated_cells
from elsp_cli.experiments.design.file_cells import file_cell
from elsp_cli.experiments.design.identity import digest
from elsp_cli.experiments.design.methods import Method, methods_of
from elsp_cli.experiments.store.kept_instances import read_kept_instance
from elsp_cli.model.errors import InputError, suggest


def stored_instance(
    manifest: Mapping[str, Any],
    folder: Path,
    name: str,
    replication: int | None = None,
    base: Path | None = None,
) -> tuple[Cell, int]:
    """The cell and the replication, which is 1 unless it is given or in the name.

    `base` is the config's folder, where the manifest does not say or the config has moved.
    """
    config, files = _config(manifest), manifest["instance_digests"]
    cells = {cell.name: cell for cell in generated_cells(config)}
    stem, _, ending = name.rpartition("_r")
    if name in files:
        cells[name] = stored_file_cell(manifest, folder, name, base)
    elif stem in cells and ending.isdecimal():
        if replication not in (None, int(ending)):
            raise InputError(f"{name!r} is replication {ending}, not {replication}")
        name, replication = stem, int(ending)
    if name not in cells:
        names = [*files, *(cell.identify(1)[0] for cell in cells.values())]
        raise InputError(f"there is no instance {name!r}; {suggest(name, names)}")
    number, most = 1 if replication is None else replication, config.replications
    if not 1 <= number <= most:
        raise InputError(f"{name!r} has no replication {number}; choose from 1 to {most}")
    return cells[name], number


def stored_file_cell(
    manifest: Mapping[str, Any], folder: Path, name: str, base: Path | None = None
) -> Cell:
    """From the copy in the results folder, if one was kept, and else from the user's file."""
    if kept := manifest.get("kept_instances", {}).get(name):
        instance = read_kept_instance(kept, folder)
        in_days = manifest["file_cells"][name]["in_days"]
        return Cell(**vars(_table_cell(manifest, name)), source=instance, in_days=in_days)
    try:
        return file_cell(name, _config(manifest), base or _config_folder(manifest, folder))
    except InputError as error:
        raise InputError(f"{error}. If the config has moved, name it with --config") from error


def stored_cells(manifest: Mapping[str, Any]) -> list[TableCell]:
    """In the order of the tables. No file is read."""
    generated: list[TableCell] = [*generated_cells(_config(manifest))]
    if (revision := manifest.get("generator_revision", 1)) != generator.REVISION:
        # Another generator drew other data, for which no digest of today's may stand.
        generated = [replace(cell, digest=f"{cell.digest}/{revision}") for cell in generated]
    return [_table_cell(manifest, name) for name in manifest["file_cells"]] + generated


def _table_cell(manifest: Mapping[str, Any], name: str) -> TableCell:
    about, data = manifest["file_cells"][name], manifest["instance_digests"][name]
    sizes, band = (about["products"], about["machines"]), (about["utilization"],) * 2
    return TableCell(name, about["case"], *sizes, band, data, digest(manifest["config"]["seed"]))


def stored_method(manifest: Mapping[str, Any], label: str) -> Method:
    """`label` must be one of the sweep's."""
    grids = manifest.get("method_grids", {})
    title = grids[label]["title"] if label in grids else label
    entries = [entry for entry in manifest["config"]["methods"] if entry["label"] == title]
    config, _ = read_config(manifest["config"] | {"methods": entries})
    methods = {method.label: method for method in methods_of(config.methods, ())}
    if label not in methods:
        raise InputError(f"the method's options have changed, and no longer give {label!r}")
    return methods[label]


def _config(manifest: Mapping[str, Any]) -> Config:
    """With a built-in method in place of its own, which may be a notebook's or uninstalled."""
    config, _ = read_config(manifest["config"] | {"methods": ["cc"]})
    return config


def _config_folder(manifest: Mapping[str, Any], folder: Path) -> Path:
    """A manifest of format 1 has only the config's name, so the usual places are tried."""
    if manifest.get("config_folder") is not None:
        return folder / manifest["config_folder"]
    name = manifest.get("config_file") or ""
    for root in Path(), folder, folder / "..", folder / ".." / "..":
        for place in root, root / "configs", root / "configs" / "report":
            if (place / name).is_file():
                return place
    return Path()
