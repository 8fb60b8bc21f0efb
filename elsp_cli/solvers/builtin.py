"""The table of built-in methods. Their code, and numba with it, is imported on first use."""

from importlib import import_module
from typing import Any

from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers import options
from elsp_cli.solvers.interface import Context, Options, Solver


def _method(
    name: str,
    summary: str,
    function: str,
    settings: type[Options] = Options,
    *,
    revision: int = 1,
    parallel: bool = True,
    deterioration: bool = True,
) -> Solver:
    module, _, attribute = function.rpartition(".")

    def run(instance: Instance, chosen: Any, context: Context) -> Schedule:
        return getattr(import_module(f"elsp_cli.solvers.{module}"), attribute)(
            instance, chosen, context
        )

    return Solver(
        name=name,
        summary=summary,
        run=run,
        options=settings,
        revision=revision,
        parallel_machines=parallel,
        deterioration=deterioration,
    )


BUILTIN = (
    _method(
        "cc", "Common cycle: every product once a cycle.", "yao.methods.carreno", parallel=False
    ),
    _method(
        "ebp",
        "Extended basic period, by junction-point search and Proc FT.",
        "yao.methods.carreno_jpsa",
        options.EbpOptions,
        parallel=False,
    ),
    _method(
        "tvls",
        "Dobson's time-varying lot sizes.",
        "yao.methods.carreno_dobson",
        options.TvlsOptions,
        parallel=False,
        deterioration=False,
    ),
    _method(
        "carreno", "Carreno's assignment, a common cycle on each machine.", "yao.methods.carreno"
    ),
    _method(
        "carreno-jpsa",
        "Carreno's assignment, then ebp on each machine.",
        "yao.methods.carreno_jpsa",
        options.EbpOptions,
    ),
    _method(
        "carreno-dobson",
        "Carreno's assignment, then tvls on each machine.",
        "yao.methods.carreno_dobson",
        options.TvlsOptions,
        deterioration=False,
    ),
    _method(
        "ga-two-stage",
        "A genetic algorithm balances the load, then ebp on each machine.",
        "yao.methods.ga_two_stage",
        options.GaEbpOptions,
    ),
    _method(
        "ga-one-stage",
        "A genetic algorithm on the summed ebp cost.",
        "yao.methods.ga_one_stage",
        options.GaEbpOptions,
    ),
    _method(
        "ga-dobson",
        "A genetic algorithm on the summed tvls cost.",
        "yao.methods.ga_dobson",
        options.GaTvlsOptions,
        deterioration=False,
    ),
    _method(
        "ebp-search",
        "The cheapest basic-period schedule found by annealing.",
        "basic_period.search.ebp_search",
        options.EbpSearchOptions,
    ),
    _method(
        "best",
        "The cheapest schedule of any form found. The default.",
        "best.search.best",
        options.SearchOptions,
    ),
)
