"""Calls that reach the kernels which a method's run on the small sample may miss.

Each step imports what it calls, so that a method loads no other's code.
"""

import math

import numpy as np

from elsp_cli.bounds.selection import basic_bounds, strongest_bound
from elsp_cli.jit.randomness import stream
from elsp_cli.jit.second_process import compiling_beside
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.constrained.applicability import is_constrained
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.common_cycle import common_wheel
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.interface import Context
from elsp_cli.solvers.warm_up import sample


def common_cycle(instance: Instance) -> None:
    """Any method for the plain problem may fall back on it."""
    if not is_constrained(instance):
        common_wheel(ScaledInstance.of(sample()).table[0])


def dobson_fitness(instance: Instance) -> None:
    """On the sample, bounds may settle every assignment before it is priced."""
    from elsp_cli.solvers.yao.dobson import Dobson

    Dobson(idle=True).quick_cost(ScaledInstance.of(sample()).table[0])


def basic_period_search(instance: Instance) -> None:
    from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
    from elsp_cli.solvers.basic_period.search import ebp_search

    ebp_search(instance, EbpSearchOptions(effort=0.01), Context())


def wheel_search(instance: Instance) -> None:
    """For `best`, in two halves that take about as long to compile."""
    if is_constrained(instance):
        from elsp_cli.solvers.constrained.baseline import cheapest_rotations
        from elsp_cli.solvers.constrained.warm_up import wheel_annealers

        with compiling_beside(wheel_annealers):
            basic_bounds(instance)
            cheapest_rotations(instance, Context())
            if Feature.CHANGEOVERS not in instance.features:
                basic_period_search(instance)
    else:
        with compiling_beside(sequence_annealing):
            basic_bounds(instance)
            strongest_bound(instance)
            basic_period_search(instance)
            _starting_sequences()


def sequence_annealing() -> None:
    from elsp_cli.solvers.sequences.annealing import anneal_sequence

    products = ScaledInstance.of(sample()).table[0]
    budget = Budget(1e6, math.inf, Context())
    anneal_sequence(products, np.arange(len(products)), 10, budget, stream())


def _starting_sequences() -> None:
    from elsp_cli.solvers.core.decay_free import remove_decay
    from elsp_cli.solvers.sequences.spacing import spaced_sequence
    from elsp_cli.solvers.sequences.timing.fixed_idle import wheel_with_idle
    from elsp_cli.solvers.yao.dobson import dobson_sequence

    products = ScaledInstance.of(sample()).table[0]
    remove_decay(products, 0.0, 1.0, np.empty(len(products)))
    dobson_sequence(products)
    frequencies, budget = np.full(len(products), 2), Budget(1e5, math.inf, Context())
    wheel_with_idle(products, *spaced_sequence(products, frequencies, budget, stream()))
