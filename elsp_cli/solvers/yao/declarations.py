"""The report's methods and their options, whose docstrings `elsp methods` prints."""

from typing import Annotated, Literal

from pydantic import Field

from elsp_cli.model.features import YAO_FEATURES, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.declaring import builtin_method
from elsp_cli.solvers.interface import Options, Unsupported
from elsp_cli.solvers.options import ADDED_LATER, BudgetOptions, Policy

Share = Annotated[float, Field(ge=0, le=1)]
# A generation cannot be interrupted, and with this many on a machine it may take a second.
MAX_GA_PRODUCTS = 200


class EbpOptions(Options):
    policy: Policy = "power-of-two"
    """Which multiples of the basic period a product's cycle may be."""
    gamma: Annotated[int, Field(ge=0, le=10_000)] = 5
    """The feasibility test gives up after this many rounds in a row without improvement."""
    objective: Literal["true-cost", "report"] = "true-cost"
    """With deterioration, `report` minimises the report's approximation, `model_cost`."""


class TvlsOptions(Options):
    idle: bool = True
    """Whether the machine may stand idle; the report's may not."""


class CarrenoOptions(Options):
    improve: Annotated[bool, ADDED_LATER] = True
    """After balancing the load, move and swap products while the common-cycle cost falls."""


class CarrenoEbpOptions(CarrenoOptions, EbpOptions):
    pass


class CarrenoTvlsOptions(CarrenoOptions, TvlsOptions):
    pass


class EvolutionOptions(BudgetOptions):
    population: Annotated[int, Field(ge=2, le=10_000)] = 30
    """Individuals in each generation."""
    generations: Annotated[int, Field(ge=1, le=1_000_000)] = 60
    """Generations at effort 1."""
    crossover: Literal["two-point", "uniform"] = "two-point"
    """How two parents' genes are mixed."""
    crossover_rate: Share = 0.8
    """The chance that two parents are crossed."""
    mutation_rate: Share | None = None
    """The chance that a gene is drawn anew; by default one over the number of products."""


class GaOptions(EvolutionOptions):
    carreno_start: Annotated[bool, ADDED_LATER] = True
    """Start from Carreno's assignment, and return none dearer; otherwise start at random."""
    max_imbalance: Annotated[Annotated[float, Field(ge=0, le=1000)] | None, ADDED_LATER] = None
    """How far a machine's load may be above the mean: 0.1 allows 1.1 times the mean."""


class GaEbpOptions(GaOptions, EbpOptions):
    work: Annotated[Annotated[float, Field(gt=0, le=1e9)] | None, ADDED_LATER] = None
    """Counted work at effort 1, in place of `generations`. A unit takes about a millisecond."""


class GaTvlsOptions(GaOptions, TvlsOptions):
    prune: Annotated[bool, ADDED_LATER] = False
    """Rank an assignment by a lower bound if that shows it is not the best so far. Faster."""


class EbpGaOptions(EvolutionOptions, EbpOptions):
    pass


class CarrenoGaOptions(CarrenoOptions, EbpGaOptions):
    pass


class DoubleGaOptions(GaOptions, EbpGaOptions):
    pass


def _check_ga_size(instance: Instance) -> None:
    products, machines = len(instance.products), len(instance.machines)
    if products > MAX_GA_PRODUCTS * machines:
        raise Unsupported(
            f"{products:,} products on {machines} machine(s) are too many for a genetic algorithm "
            f"over multipliers: the limit is {MAX_GA_PRODUCTS:,} a machine; use ebp-search or best"
        )


METHODS = (
    builtin_method(
        "cc",
        "Common cycle: every product once a cycle.",
        "yao.methods.cc",
        revision=3,
        supports=set(Feature) - {Feature.PARALLEL_MACHINES},
        baseline=True,
    ),
    builtin_method(
        "ebp",
        "Extended basic period, by junction-point search and a feasibility test.",
        "yao.methods.ebp",
        EbpOptions,
        revision=2,
        supports={Feature.DETERIORATION},
    ),
    builtin_method(
        "ebp-ga",
        "Extended basic period, by a genetic algorithm over the multipliers.",
        "yao.genetic_methods.ebp_ga",
        EbpGaOptions,
        supports={Feature.DETERIORATION},
        check_size=_check_ga_size,
    ),
    builtin_method("tvls", "Dobson's time-varying lot sizes.", "yao.methods.tvls", TvlsOptions),
    builtin_method(
        "carreno",
        "Carreno's assignment, a common cycle on each machine.",
        "yao.methods.carreno",
        CarrenoOptions,
        revision=3,
        supports=set(Feature),
        baseline=True,
    ),
    builtin_method(
        "carreno-jpsa",
        "Carreno's assignment, then ebp on each machine.",
        "yao.methods.carreno_jpsa",
        CarrenoEbpOptions,
        revision=2,
        supports=YAO_FEATURES,
    ),
    builtin_method(
        "carreno-dobson",
        "Carreno's assignment, then tvls on each machine.",
        "yao.methods.carreno_dobson",
        CarrenoTvlsOptions,
        supports={Feature.PARALLEL_MACHINES},
    ),
    builtin_method(
        "carreno-ga",
        "Carreno's assignment, then ebp-ga on each machine.",
        "yao.genetic_methods.carreno_ga",
        CarrenoGaOptions,
        supports=YAO_FEATURES,
        check_size=_check_ga_size,
    ),
    builtin_method(
        "double-ga",
        "A genetic algorithm balances the load, then ebp-ga on each machine.",
        "yao.genetic_methods.double_ga",
        DoubleGaOptions,
        supports=YAO_FEATURES,
        check_size=_check_ga_size,
    ),
    builtin_method(
        "ga-two-stage",
        "A genetic algorithm balances the load, then ebp on each machine.",
        "yao.genetic_methods.ga_two_stage",
        GaEbpOptions,
        revision=2,
        supports=YAO_FEATURES,
    ),
    builtin_method(
        "ga-one-stage",
        "A genetic algorithm on the summed ebp cost.",
        "yao.genetic_methods.ga_one_stage",
        GaEbpOptions,
        revision=2,
        supports=YAO_FEATURES,
    ),
    builtin_method(
        "ga-dobson",
        "A genetic algorithm on the summed tvls cost.",
        "yao.genetic_methods.ga_dobson",
        GaTvlsOptions,
        revision=2,
        supports={Feature.PARALLEL_MACHINES},
        warm_up="warm_up_steps.dobson_fitness",
    ),
)
