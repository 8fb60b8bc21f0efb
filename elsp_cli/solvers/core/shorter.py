"""The budget of a brief search for wheels with few lots, which the main search rarely meets."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.interface import Context
from elsp_cli.solvers.options import SearchOptions

# On top of the main search: this share of its work, or of a time limit what that search leaves.
_WORK_SHARE, _TIME_SHARE = 0.15, 0.03
_CAPS = 4


def shorter_budget(options: SearchOptions, default_work: float, context: Context) -> Budget:
    """It starts now, and reports no progress."""
    if options.time_limit is not None:
        options = options.model_copy(update={"time_limit": _TIME_SHARE * options.time_limit})
    context = replace(context, progress=Context.progress, began=time.perf_counter())
    return Budget.of(options, _WORK_SHARE * default_work, context)


def shorter_searches(
    outcome: Outcome, budget: Budget
) -> Iterator[tuple[int, Ints, Iterator[tuple[int, Budget]]]]:
    """Each busy machine, its products, and rising caps on its lots, each with its budget.

    The caps lie between the rotation and the machine's answer, evenly on a logarithmic scale.
    """
    waiting = len(outcome.assignment)
    for machine, members in enumerate(outcome.scaled.members(outcome.assignment)):
        if wheel := outcome.shortlists[machine].choice():
            steps = np.geomspace(len(members), len(wheel.sequence), _CAPS + 2)
            caps = sorted({round(cap) for cap in steps} - {len(wheel.sequence)})
            yield machine, members, _shares(caps, budget.part(len(members) / waiting))
            waiting -= len(members)


def _shares(caps: list[int], budget: Budget) -> Iterator[tuple[int, Budget]]:
    """In proportion to the lots beyond the rotation's, which itself needs no search."""
    weights = [cap - caps[0] + 1e-3 for cap in caps]
    for place, cap in enumerate(caps):
        yield cap, budget.part(weights[place] / sum(weights[place:]))
