"""A cell is one row of a sweep's design: a recipe for generated instances, or one file."""

from dataclasses import dataclass, field
from itertools import product

from elsp_cli.experiments.config.keys import Config
from elsp_cli.experiments.design.generator import Recipe
from elsp_cli.experiments.design.identity import stream_seed
from elsp_cli.model.instance import Instance


@dataclass(frozen=True, eq=False)
class TableCell:
    """What the tables need of a cell, and all that a manifest tells of a file's.

    `digest` stands for the data, and `stream` for the solvers' random numbers.
    """

    name: str
    case: str
    products: int
    machines: int
    band: tuple[float, float]
    digest: str
    stream: str

    @property
    def is_file(self) -> bool:
        return True

    def identify(self, replication: int) -> tuple[str, str, int]:
        """An instance's name, the digest of its data, and the seed that its methods share."""
        seed = stream_seed(self.stream, "solver", replication, bits=31)
        if self.is_file:
            return self.name, self.digest, seed
        return f"{self.name}_r{replication}", f"{self.digest}.{replication}", seed


@dataclass(frozen=True, eq=False)
class Cell(TableCell):
    source: Recipe | Instance
    title: str = ""
    """A file's name without what a grid adds to it."""
    varied: dict[str, object] = field(default_factory=dict)
    """The file's settings that a grid varies."""
    in_days: bool = False
    """Whether the file names a unit of time."""

    @property
    def is_file(self) -> bool:
        return isinstance(self.source, Instance)

    def instance(self, replication: int) -> Instance:
        return self.source if isinstance(self.source, Instance) else self.source.draw(replication)


def generated_cell_count(config: Config) -> int:
    sizes = len(config.products) * len(config.machines) * len(config.utilization)
    return sizes * len(config.resolved_cases()) if config.generates else 0


def generated_cells(config: Config) -> list[Cell]:
    cells = []
    for name, case in config.resolved_cases().items() if config.generates else ():
        for products, machines, band in product(
            config.products, config.machines, config.utilization
        ):
            recipe = Recipe(config.seed, products, machines, band, case)
            recipe.check()
            label = f"{name}_n{products}_m{machines}_u{band[0]}-{band[1]}"
            cells.append(
                Cell(label, name, products, machines, band, recipe.digest, recipe.stream, recipe)
            )
    return cells
