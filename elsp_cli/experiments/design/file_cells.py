"""The cells of a config's `instances`, read as `elsp solve` would read them."""

import glob
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from elsp_cli.experiments.config.keys import Config, FileEntry, FileSettings
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.identity import digest, instance_digest
from elsp_cli.files.tables.reading import Reading, read_instance_file
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

MAX_FILES = 10_000
_FLAG = re.compile(r"--(hours-per-day|days-per-year|holding-rate|decimal|encoding|sheet|machines)")
_COLUMN_FLAG = re.compile(r'--column (?:"(\w+)=([^"]*)"|(\w+)=(HEADER))')
log = logging.getLogger(__name__)


class _Found(NamedTuple):
    path: str
    name: str | None
    instance: Instance


def file_cells(config: Config, base: Path) -> list[Cell]:
    """`base` is the config's folder."""
    matches = [(entry, path) for entry in config.instances for path in _matches(entry.path, base)]
    if len(matches) > MAX_FILES:
        raise InputError(f"more than the limit of {MAX_FILES:,} files")
    # Overlapping globs, or a machine column under several `machines`, give one instance twice.
    found = {
        (path, entry.name, instance_digest(instance)): _Found(path, entry.name, instance)
        for entry, path in matches
        for instance in _read(base / path, entry, config)
    }
    stream = digest(config.seed)
    cells = []
    for name, ((*_, data), each) in zip(_names(list(found.values())), found.items(), strict=True):
        instance, load = each.instance, round(each.instance.utilization, 4)
        size = len(instance.products), len(instance.machines)
        cells.append(Cell(name, name, *size, (load, load), instance, data, stream))
    return cells


def _matches(pattern: str, base: Path) -> list[str]:
    pattern = os.path.expanduser(pattern)  # noqa: PTH111  (Path's raises for Excel's ~$ files)
    if os.path.isfile(base / pattern):  # noqa: PTH113  (Path's raises for an overlong name)
        return [pattern.removeprefix("./")]
    files = (
        path.removeprefix("./")
        for path in glob.iglob(pattern, root_dir=base, recursive=True)  # noqa: PTH207
        if (base / path).is_file() and not Path(path).name.startswith("~$")
    )
    if matches := sorted(islice(files, MAX_FILES + 1)):
        return matches
    if os.path.isdir(base / pattern):  # noqa: PTH112
        raise InputError(f"{pattern!r} is a folder; write {pattern.rstrip('/') + '/*.csv'!r}")
    raise InputError(f"no file matches {pattern!r}, looking from {base.absolute()}")


def _read(path: Path, entry: FileEntry, config: Config) -> Iterator[Instance]:
    settings = config.given(FileSettings) | entry.given(FileSettings)
    try:
        reading = Reading(machines=entry.machines, **settings)
        for machines in config.machines[:1] if entry.machines else config.machines:
            instance = read_instance_file(path, reading, default_machines=machines).instance
            yield instance
            if not entry.machines and len(instance.machines) != machines:
                if "machines" in config.model_fields_set:
                    log.info("%s names its own machines, so `machines` does not apply to it", path)
                return
    except InputError as error:
        raise InputError(_with_config_keys(str(error))) from error


def _with_config_keys(message: str) -> str:
    """The reader's advice names flags of `elsp solve`; a config has keys for them."""
    message = _COLUMN_FLAG.sub(r'`columns: {\1\3: "\2\4"}`', message)
    message = message.replace("--column", "`columns`")
    return _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", message)


def _names(found: list[_Found]) -> list[str]:
    """The file's name, with its folder or its machines where that is needed to tell two apart."""
    stems = Counter(Path(path).stem for path in {each.path for each in found if not each.name})
    names = [
        each.name or (each.path if stems[Path(each.path).stem] > 1 else Path(each.path).stem)
        for each in found
    ]
    uses = Counter(names)
    return [
        f"{name}_m{len(each.instance.machines)}" if uses[name] > 1 else name
        for name, each in zip(names, found, strict=True)
    ]
