"""The instances that one file gives: one for each combination of its entry's lists."""

import contextlib
import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from elsp_cli.experiments.config.file_keys import GRID_MARKS, FileEntry, FileSettings
from elsp_cli.experiments.config.keys import Config
from elsp_cli.files.columns.remedies import as_config_key
from elsp_cli.files.options import Reading
from elsp_cli.model.errors import InputError
from elsp_cli.model.plant import PlantData

log = logging.getLogger(__name__)


class Variant(NamedTuple):
    """`varied` has the value of each key that is a list, and of `utilization`."""

    file: PlantData
    varied: dict[str, Any]


def entry_settings(entry: FileEntry, config: Config) -> dict[str, Any]:
    return config.given(FileSettings) | entry.given(FileSettings)


def least_variants(entry: FileEntry, config: Config) -> int:
    """Without reading the file, which may name its own machines."""
    lists = _lists(entry_settings(entry, config))
    return math.prod(map(len, lists.values())) * len(entry.utilization or [None])


def read_variants(
    path: Path, base: Path, entry: FileEntry, config: Config, settings: dict[str, Any]
) -> Iterator[Variant]:
    """Other files that `settings` name are relative to `base`."""
    with _each_notice_once():
        for machines in config.machines[:1] if entry.machines else config.machines:
            variants = _read_grid(path, base, entry, settings, machines)
            multiples = variants[0].file.lot_multiple
            is_first = machines == config.machines[0]
            if config.simulate and is_first and multiples is not None and multiples.any():
                log.warning("%s: a sweep's simulations do not use lot_multiple", path)
            for variant in variants:
                yield from _at_utilizations(variant, entry.utilization)
            if not entry.machines and len(variants[0].file.instance.machines) != machines:
                if "machines" in config.model_fields_set:
                    log.info("%s names its own machines, so `machines` does not apply to it", path)
                return


def _lists(settings: dict[str, Any]) -> dict[str, list[Any]]:
    return {key: settings[key] for key in GRID_MARKS if settings.get(key)}


def _read_grid(
    path: Path, base: Path, entry: FileEntry, settings: dict[str, Any], machines: int
) -> list[Variant]:
    from elsp_cli.files.reading import read_plant_data  # slow, and workers read no file

    def read(values: dict[str, Any]) -> PlantData:
        options = Reading(machines=entry.machines, **(settings | values))
        return read_plant_data(path, options, machines, spelling=as_config_key, folder=base)

    lists = _lists(settings)
    if len(rates := lists.get("holding_rate", ())) > 1:
        firsts = {key: values[0] for key, values in lists.items()}
        one, other = (read(firsts | {"holding_rate": rate}).instance for rate in rates[:2])
        if (one.holding_cost == other.holding_cost).all():
            if "holding_rate" in entry.model_fields_set:
                raise InputError(f"{path} has no unit cost, so each `holding_rate` gives the same")
            lists["holding_rate"] = lists["holding_rate"][:1]
    combinations = (dict(zip(lists, each, strict=True)) for each in product(*lists.values()))
    return [
        Variant(read(values), {key: values[key] for key in lists if len(lists[key]) > 1})
        for values in combinations
    ]


def _at_utilizations(variant: Variant, utilizations: list[float] | None) -> Iterator[Variant]:
    instance = variant.file.instance
    if utilizations is None:
        yield variant
    for utilization in utilizations or ():
        demand = instance.demand_rate * (utilization / instance.utilization)
        varied = variant.varied | {"utilization": utilization}
        yield Variant(replace(variant.file, instance=instance.replace(demand_rate=demand)), varied)


@contextlib.contextmanager
def _each_notice_once() -> Iterator[None]:
    """A file that is read for each value of a list has much the same to say each time."""
    from elsp_cli.files.reading import log as reading_log

    said: set[str] = set()

    def is_new(notice: logging.LogRecord) -> bool:
        heading = notice.getMessage().partition("\n")[0]
        new = heading not in said
        said.add(heading)
        return new

    reading_log.addFilter(is_new)
    try:
        yield
    finally:
        reading_log.removeFilter(is_new)
