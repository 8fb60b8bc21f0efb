"""Every run that a config asks for, in the order of runs.csv."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from elsp_cli.experiments.config.keys import MAX_CELLS, Config
from elsp_cli.experiments.config.reading import ConfigSource, read_config, source_name
from elsp_cli.experiments.design.cells import Cell, generated_cell_count, generated_cells
from elsp_cli.experiments.design.file_cells import file_cells, least_file_cells
from elsp_cli.experiments.design.methods import Method, chosen_labels, methods_of
from elsp_cli.experiments.design.resolved import resolved_config
from elsp_cli.model.errors import InputError
from elsp_cli.solvers.interface import Solver

MAX_RUNS = 1_000_000
MAX_METHODS = 10_000
# What a key is made of, in order and separated by spaces.
KEY_PARTS = "instance data", "seed", "method's revision", "options", "method"


class Run(NamedTuple):
    cell: Cell
    replication: int
    instance: str
    method: Method
    seed: int
    key: str


@dataclass(frozen=True)
class Design:
    """`path` is None for a config given as a dict; `base` is where its files are looked for.

    `chosen` are the labels to solve now. The other methods stay, so that their rows do.
    """

    name: str
    path: Path | None
    base: Path
    config: Config
    cells: list[Cell]
    methods: list[Method]
    chosen: list[str]

    def __len__(self) -> int:
        return len(self.cells) * self.config.replications * len(self.methods)

    def __iter__(self) -> Iterator[Run]:
        endings = [(method, method.key_ending()) for method in self.methods]
        for cell in self.cells:
            for replication in range(1, self.config.replications + 1):
                instance, data, seed = cell.identify(replication)
                for method, ending in endings:
                    yield Run(cell, replication, instance, method, seed, f"{data} {seed} {ending}")

    @property
    def default_folder(self) -> Path:
        return Path("results", self.name)

    @property
    def varied_options(self) -> list[str]:
        """The options that some grid varies, in the config's order."""
        return list(dict.fromkeys(option for each in self.config.methods for option in each.grid))

    def only_chosen(self) -> "Design":
        chosen = set(self.chosen)
        return replace(self, methods=[each for each in self.methods if each.label in chosen])

    def resolved_config(self) -> dict[str, Any]:
        return resolved_config(self.config, self.methods)


def read_design(
    source: ConfigSource,
    *,
    overrides: Sequence[str] = (),
    labels: Sequence[str] = (),
    solvers: Sequence[Solver] = (),
) -> Design:
    """Reads a config and its instance files. Any fault in them raises InputError here.

    `overrides` are as for `--set`, and `labels` as for `--method`. `solvers` are methods that no
    package provides; one that `methods` does not name is added to it. A dict's files are relative
    to the working folder.
    """
    config, unpackaged = read_config(source, overrides, solvers)
    path = None if isinstance(source, Mapping) else Path(source)
    base = path.parent if path else Path()
    try:
        _check_size(generated_cell_count(config) + least_file_cells(config), config)
        files = _in_section("instances", file_cells, config, base)
        _check_size(len(files) + generated_cell_count(config), config)
        methods = _in_section("methods", methods_of, config.methods, unpackaged)
        chosen = chosen_labels(labels, {method.label: method.title for method in methods})
        cells = files + generated_cells(config)
        name, uses = Counter(cell.name for cell in cells).most_common(1)[0]
        if uses > 1:
            raise InputError(f"instances: two are called {name!r}; give each its own `name`")
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from error
    return Design(str(config.name), path, base, config, cells, methods, chosen)


def _in_section(section: str, build: Any, *arguments: object) -> Any:
    try:
        return build(*arguments)
    except InputError as error:
        raise InputError(f"{section}: {error}") from error


def _check_size(cells: int, config: Config) -> None:
    methods = sum(entry.size for entry in config.methods)
    runs = cells * config.replications * methods
    if runs > MAX_RUNS:
        raise InputError(
            f"{cells:,} cell(s) x {config.replications:,} replications x {methods:,} "
            f"method(s) make {runs:,} runs; the limit is {MAX_RUNS:,}, so split the config"
        )
    for count, limit, things in (cells, MAX_CELLS, "cells"), (methods, MAX_METHODS, "methods"):
        if count > limit:
            raise InputError(f"there are {count:,} {things}; the limit is {limit:,}")
