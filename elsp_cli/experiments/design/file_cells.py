"""The cells of a config's `instances`, read as `elsp solve` would read them."""

import glob
import logging
import os
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from elsp_cli.experiments.config.file_keys import GRID_MARKS, FileEntry, value_mark
from elsp_cli.experiments.config.keys import MAX_CELLS, Config
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.file_variants import entry_settings, least_variants, read_variants
from elsp_cli.experiments.design.identity import digest, instance_digest
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

MAX_FILES = 10_000
CHANGEOVERS_SUFFIX = ".changeovers.csv"
log = logging.getLogger(__name__)


class _Found(NamedTuple):
    path: str
    entry: FileEntry
    instance: Instance
    in_days: bool
    varied: dict[str, Any]
    digest: str


def least_file_cells(config: Config) -> int:
    """Without looking at any file."""
    return max((least_variants(entry, config) for entry in config.instances), default=0)


def file_cells(config: Config, base: Path) -> list[Cell]:
    """`base` is the config's folder."""
    files = [(entry, *each) for entry in config.instances for each in _files(entry, config, base)]
    if len(files) > MAX_FILES:
        raise InputError(f"more than the limit of {MAX_FILES:,} files")
    if (count := sum(least_variants(entry, config) for entry, *_ in files)) > MAX_CELLS:
        raise InputError(f"there are {count:,} cells or more; the limit is {MAX_CELLS:,}")
    return _cells(files, config, base)


def file_cell(name: str, config: Config, base: Path) -> Cell:
    """Reads only the files that may give a cell of this name."""

    def may_give(entry: FileEntry, path: str) -> bool:
        return (entry.name or Path(path).stem) in name

    files = [
        (entry, path, settings)
        for entry in config.instances
        if may_give(entry, entry.path) or glob.has_magic(entry.path)
        for path, settings in _files(entry, config, base)
        if may_give(entry, path)
    ]
    for cell in _cells(files, config, base):
        if cell.name == name:
            return cell
    raise InputError(f"no file gives the instance {name!r}, looking from {base.resolve()}")


def _cells(
    files: list[tuple[FileEntry, str, dict[str, Any]]], config: Config, base: Path
) -> list[Cell]:
    found = (
        _Found(path, entry, file.instance, file.in_days, varied, instance_digest(file.instance))
        for entry, path, settings in files
        for file, varied in read_variants(base / path, base, entry, config, settings)
    )
    # Overlapping globs, or a machine column under several `machines`, give one instance twice.
    distinct = list({(f.path, f.entry.name, f.digest, _ending(f)): f for f in found}.values())
    stream = digest(config.seed)
    return [_cell(*each, stream) for each in zip(distinct, _titles(distinct), strict=True)]


def _cell(found: _Found, title: str, stream: str) -> Cell:
    """The utilisations of one file share a case, as the bands of generated instances do."""
    instance, varied = found.instance, found.varied
    utilization = varied.get("utilization", round(instance.utilization, 4))
    return Cell(
        name=title + _ending(found),
        case=title + _marks(varied),
        products=len(instance.products),
        machines=len(instance.machines),
        band=(utilization, utilization),
        source=instance,
        digest=found.digest,
        stream=stream,
        title=title,
        varied=varied,
        in_days=found.in_days,
    )


def _marks(varied: dict[str, Any]) -> str:
    return "".join(value_mark(mark, varied.get(key)) for key, mark in GRID_MARKS.items())


def _ending(found: _Found) -> str:
    named_alone = found.entry.name and len(found.entry.utilization or ()) == 1
    utilization = None if named_alone else found.varied.get("utilization")
    return _marks(found.varied) + value_mark("u", utilization)


def _titles(found: list[_Found]) -> list[str]:
    """The file's name, with its folder or its machines where that is needed to tell two apart."""
    stems = Counter(Path(path).stem for path in {f.path for f in found if not f.entry.name})
    titles = [
        f.entry.name or (f.path if stems[Path(f.path).stem] > 1 else Path(f.path).stem)
        for f in found
    ]
    uses = Counter(zip(titles, map(_ending, found), strict=True))
    return [
        f"{title}_m{len(f.instance.machines)}" if uses[title, _ending(f)] > 1 else title
        for title, f in zip(titles, found, strict=True)
    ]


def _files(entry: FileEntry, config: Config, base: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each file with its settings. A glob takes NAME.changeovers.csv as part of NAME.csv."""
    matches, settings = _matches(entry.path, base), entry_settings(entry, config)
    tables = {path: path.removesuffix(Path(path).suffix) + CHANGEOVERS_SUFFIX for path in matches}
    paired = set(tables.values()) & set(matches)
    for path in sorted(set(matches) - paired):
        own = settings
        if "changeovers" not in settings:
            if tables[path] in paired:
                own = settings | {"changeovers": [Path(tables[path])]}
            elif os.path.isfile(base / tables[path]):  # noqa: PTH113
                log.warning("%s is not used unless `changeovers` names it", base / tables[path])
        yield path, own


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
    raise InputError(f"no file matches {pattern!r}, looking from {base.resolve()}")
