"""Every run that a config asks for, in the order of runs.csv."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from elsp_cli.experiments.config.keys import Config, MethodEntry
from elsp_cli.experiments.config.reading import read_config
from elsp_cli.experiments.design.cells import Cell, generated_cell_count, generated_cells
from elsp_cli.experiments.design.file_cells import file_cells
from elsp_cli.experiments.design.identity import digest
from elsp_cli.experiments.execution.jobs import Method
from elsp_cli.model.errors import InputError
from elsp_cli.solvers.options import options_in_key
from elsp_cli.solvers.registry import get_solver, parse_options

MAX_RUNS = 1_000_000
MAX_CELLS = 20_000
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
    name: str
    path: Path
    config: Config
    cells: list[Cell]
    methods: list[Method]

    def __len__(self) -> int:
        return len(self.cells) * self.config.replications * len(self.methods)

    def __iter__(self) -> Iterator[Run]:
        endings = [
            (method, f"{method.revision} {digest(method.resolved)[:12]} {method.name}")
            for method in self.methods
        ]
        for cell in self.cells:
            for replication in range(1, self.config.replications + 1):
                instance, data, seed = cell.identify(replication)
                for method, ending in endings:
                    yield Run(cell, replication, instance, method, seed, f"{data} {seed} {ending}")

    @property
    def default_folder(self) -> Path:
        return Path("results", self.name)


def read_design(path: Path) -> Design:
    """Reads the config and its instance files. Any fault in them raises InputError here."""
    config = read_config(path)
    try:
        files = file_cells(config, path.parent)
    except InputError as error:
        raise InputError(f"{path}: instances: {error}") from error
    try:
        _check_size(len(files) + generated_cell_count(config), config)
        cells = files + generated_cells(config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    name, uses = Counter(cell.name for cell in cells).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{path}: instances: two are called {name!r}; give each its own `name`")
    return Design(str(config.name), path, config, cells, list(map(_method, config.methods)))


def _check_size(cells: int, config: Config) -> None:
    runs = cells * config.replications * len(config.methods)
    if runs > MAX_RUNS:
        raise InputError(
            f"{cells:,} cell(s) x {config.replications:,} replications x {len(config.methods)} "
            f"method(s) make {runs:,} runs; the limit is {MAX_RUNS:,}, so split the config"
        )
    if cells > MAX_CELLS:
        raise InputError(f"there are {cells:,} cells; the limit is {MAX_CELLS:,}")


def _method(entry: MethodEntry) -> Method:
    solver, options = get_solver(entry.method), entry.model_extra or {}
    resolved = options_in_key(parse_options(solver, options))
    return Method(entry.label or entry.method, entry.method, solver.revision, options, resolved)
