"""Generated instances for a notebook, and as files."""

import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from elsp_cli.experiments.config.keys import CYCLE_KEYS
from elsp_cli.experiments.config.reading import ConfigSource
from elsp_cli.experiments.design.runs import Design, read_design
from elsp_cli.files.writing import write_instance
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

LISTING = "instances.yaml"
_UNSAFE = re.compile(r'[/\\:*?"<>|%]|^[-.~ ]')


class Exported(NamedTuple):
    """`listing` is written where instances have changeovers or cycles, which no CSV file names."""

    instances: int
    listing: Path | None


def generate_instances(config: ConfigSource | None = None, /, **keys: Any) -> dict[str, Instance]:
    """The instances that a sweep would generate, by their names in runs.csv.

    Give a config, as a file or a dict, or its keys as keywords. `methods` is not needed.

    >>> list(generate_instances(products=10, utilization=0.8, replications=2, seed=1))
    ['A_n10_m1_u0.8-0.8_r1', 'A_n10_m1_u0.8-0.8_r2']
    """
    if config is None or isinstance(config, Mapping):
        config = {**(config or {}), **keys, "methods": "cc"}
    elif keys:
        raise InputError("give a config file or keywords, not both")
    return dict(_generated(read_design(config)))


def export_instances(design: Design, folder: Path, overwrite: bool) -> Exported:
    """Writes each generated instance as a CSV file, named as in runs.csv."""
    instances = _generated(design)
    # Drafts first: a refusal or a full disk then leaves the folder as it was. Not by `tempfile`,
    # which on Windows tries a read-only folder again and again.
    drafts = folder / f".elsp-{secrets.token_hex(8)}"
    try:
        drafts.mkdir(parents=True)
        entries = [_written(name, instance, drafts) for name, instance in instances]
        if listed := any(len(entry) > 1 for entry in entries):
            _write_listing(entries, design, drafts / LISTING)
        targets = {draft: folder / draft.name for draft in sorted(drafts.iterdir())}
        for draft, target in targets.items():
            if not overwrite and target.exists() and target.read_bytes() != draft.read_bytes():
                raise InputError(f"{target} exists with other data; --force overwrites it")
        for draft, target in targets.items():
            draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
    return Exported(len(entries), folder / LISTING if listed else None)


def _generated(design: Design) -> Iterator[tuple[str, Instance]]:
    cells = [cell for cell in design.cells if not cell.is_file]
    if not cells:
        place = f"{design.path}: " if design.path else ""
        raise InputError(f"{place}the config only lists files, so there is nothing to generate")
    return (
        (cell.identify(replication)[0], cell.instance(replication))
        for cell in cells
        for replication in range(1, design.config.replications + 1)
    )


def _written(name: str, instance: Instance, folder: Path) -> dict[str, Any]:
    """Returns the entry of `instances` that reads it back."""
    file_name = _UNSAFE.sub(lambda sign: f"%{ord(sign[0]):02X}", name) + ".csv"
    products, *changeovers = write_instance(instance, folder / file_name)
    entry: dict[str, Any] = {"path": products.name}
    if changeovers:
        entry["changeovers"] = changeovers[0].name
    return entry | {key: getattr(instance, key) for key in CYCLE_KEYS if getattr(instance, key)}


def _write_listing(entries: list[dict[str, Any]], design: Design, path: Path) -> None:
    config = {"methods": design.resolved_config()["methods"], "instances": entries}
    text = yaml.safe_dump(
        config, sort_keys=False, allow_unicode=True, default_flow_style=None, width=1000
    )
    heading = "# Each instance with its changeovers and cycle. `elsp run` takes this file.\n"
    path.write_text(heading + text, encoding="utf-8")
