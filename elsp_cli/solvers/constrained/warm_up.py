"""Calls that reach the kernels which only `best` needs, and which an easy sample may miss."""

import math

import numpy as np

from elsp_cli.jit.randomness import below, stream
from elsp_cli.model.features import Feature
from elsp_cli.solvers.constrained.annealing.estimate import new_draft
from elsp_cli.solvers.constrained.annealing.loops import anneal_timing, force_counts, restart
from elsp_cli.solvers.constrained.annealing.proposals import WHEEL_MOVES
from elsp_cli.solvers.constrained.annealing.state import new_state
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.warm_up import sample


def wheel_annealers() -> None:
    instance, random = sample(frozenset({Feature.MAX_STOCK})), stream()
    order = np.arange(len(instance.products))
    state = new_state(ScaledPlant(instance).line(0, order), 2 * len(order), 0.0, random)
    best = new_draft(len(order), 2 * len(order))
    anneal_timing(state, WHEEL_MOVES, 1.0, 1.0, 0.0, random, math.inf, best)  # with no work to do
    restart(state, order, 0.0)
    force_counts(state, order, 1.0, order + 1, random)
    below(random, 2)
