"""The options of the built-in methods. Their docstrings are what `elsp methods` prints."""

from typing import Annotated, Literal

from pydantic import Field

from elsp_cli.solvers.interface import Options

Policy = Literal["power-of-two", "general-integer"]
Share = Annotated[float, Field(ge=0, le=1)]
MAX_LOTS = 100_000


class EbpOptions(Options):
    policy: Policy = "power-of-two"
    """Which multiples of the basic period a product's cycle may be."""
    gamma: Annotated[int, Field(ge=0, le=10_000)] = 5
    """Proc FT gives up after this many rounds in a row without improvement."""
    objective: Literal["true-cost", "report"] = "true-cost"
    """With deterioration, `report` minimises the report's approximation, `model_cost`."""


class TvlsOptions(Options):
    idle: bool = True
    """Whether the machine may stand idle; the report's may not."""


class BudgetOptions(Options):
    effort: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The amount of search, as a multiple of the default. Repeatable."""
    time_limit: Annotated[float, Field(gt=0, le=1e7)] | None = None
    """Seconds to search for; with `effort` too, whichever ends first. Not repeatable."""


class GaOptions(BudgetOptions):
    population: Annotated[int, Field(ge=2, le=10_000)] = 30
    """Assignments in each generation."""
    generations: Annotated[int, Field(ge=1, le=1_000_000)] = 60
    """Generations at effort 1."""
    crossover: Literal["two-point", "uniform"] = "two-point"
    """How two parents' genes are mixed."""
    crossover_rate: Share = 0.8
    """The chance that two parents are crossed."""
    mutation_rate: Share | None = None
    """The chance that a gene is reassigned; by default one over the number of products."""


class GaEbpOptions(GaOptions, EbpOptions):
    pass


class GaTvlsOptions(GaOptions, TvlsOptions):
    pass


class SearchOptions(BudgetOptions):
    max_lots: Annotated[int, Field(ge=1, le=MAX_LOTS)] | None = None
    """The most lots in one machine's cycle."""


class EbpSearchOptions(SearchOptions):
    policy: Policy = "general-integer"
    """Which multiples of the basic period a product's cycle may be; integers include powers."""
