"""From a results folder's manifest back to the run behind a row."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from elsp_cli.experiments.config.file_keys import FileSettings
from elsp_cli.experiments.design.runs import Design, Run, read_design
from elsp_cli.model.errors import InputError, suggest


def stored_run(
    manifest: Mapping[str, Any],
    folder: Path,
    instance: str,
    label: str,
    replication: int | None = None,
    base: Path | None = None,
) -> Run:
    """The run as today's code and files give it; `run.cell.instance(run.replication)` is its data.

    Its key differs from the stored one if the data or the method has changed since. `base` is the
    config's folder, where the manifest does not say or the config has moved.
    """
    design = stored_design(manifest, folder, label=label, instance=instance, base=base)
    return design.find_run(instance, label, replication)


def stored_design(
    manifest: Mapping[str, Any],
    folder: Path,
    *,
    label: str | None = None,
    instance: str | None = None,
    base: Path | None = None,
) -> Design:
    """Given a `label` or `instance`, it loads no other plug-in, and files only if needed."""
    config = dict(manifest["config"])
    if label is not None:
        config["methods"] = _entries_with(label, manifest)
    files = manifest.get("instance_digests", {})
    if instance is not None and instance not in files and "products" in config:
        if any(instance.startswith(f"{case}_n") for case in config["cases"]):
            for key in "instances", *FileSettings.model_fields:
                config.pop(key, None)
    elif instance is not None and instance not in files:
        raise InputError(f"there is no instance {instance!r}; {suggest(instance, files)}")
    return read_design(config, base=base or _config_folder(manifest, folder))


def _entries_with(label: str, manifest: Mapping[str, Any]) -> list[dict[str, Any]]:
    grids, entries = manifest.get("method_grids", {}), manifest["config"]["methods"]
    title = grids[label]["title"] if label in grids else label
    if found := [entry for entry in entries if entry["label"] == title]:
        return found
    labels = [*grids, *(entry["label"] for entry in entries)]
    raise InputError(f"no method is labelled {label!r}; {suggest(label, labels)}")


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
