"""Random changeover matrices: a factor for each pair, on the incoming product's own setup."""

from collections.abc import Callable
from typing import Any

import numpy as np

from elsp_cli.experiments.config.generator_keys import Case
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.instance import Instance

Uniform = Callable[[Any], Floats]

_WITHIN_A_FAMILY, _BETWEEN_FAMILIES = (0.15, 0.3), (1.4, 2.2)
_TO_A_DARKER_SHADE = 0.15, 0.35
# From the next shade up, and from the darkest to the lightest.
_TO_A_LIGHTER_SHADE = 0.5, 2.5
_AT_RANDOM = 0.2, 1.8


def draw_changeovers(plain: Instance, case: Case, uniform: Uniform) -> dict[str, Any]:
    """Keywords for `Instance.replace`."""
    count = len(plain.products)
    rank = uniform(count).argsort(kind="stable").argsort(kind="stable")
    draws, forbidden_first = uniform((2, count, count)), uniform((count, count))
    setups = np.stack([plain.setup_time, plain.setup_cost])
    drawn: dict[str, Any] = {}
    if case.changeover_kind == "families":
        families = min(count, case.families or max(2, count // 4))
        family = rank * families // count
        drawn["family"] = [f"F{number + 1}" for number in family]
        factors = _by_family(family, draws)
        setups = _family_means(setups, family, plain.allowed)
    elif case.changeover_kind == "shades":
        lighter_by = (rank[:, None] - rank) / max(count - 1, 1)
        lighter, darker = _along(_TO_A_LIGHTER_SHADE, lighter_by), _along(_TO_A_DARKER_SHADE, draws)
        factors = np.where(lighter_by > 0, lighter, darker)
        forbidden_first = forbidden_first / count - lighter_by  # the draw only breaks ties
    else:
        factors = _along(_AT_RANDOM, draws)
    if plain.identical_machines:
        setups = setups[..., :1]
    time, cost = factors[..., None] * setups[:, None]
    time[_forbidden(forbidden_first, rank, case.forbidden_share)] = np.inf
    return drawn | {"changeover_time": time, "changeover_cost": cost}


def _along(ends: tuple[float, float], share: Floats) -> Floats:
    low, high = ends
    return low + (high - low) * share


def _by_family(family: Any, draws: Floats) -> Floats:
    """One factor for each pair of families."""
    shared = draws[:, family[:, None], family]
    within, between = _along(_WITHIN_A_FAMILY, shared), _along(_BETWEEN_FAMILIES, shared)
    return np.where(family[:, None] == family, within, between)


def _family_means(setups: Floats, family: Any, allowed: Flags) -> Floats:
    """Each product's setup on a machine becomes the mean of its family's there."""
    means = np.empty_like(setups)
    for number in np.unique(family):
        members = family == number
        total = setups[:, members].sum(axis=1, where=allowed[members], keepdims=True)
        means[:, members] = total / np.count_nonzero(allowed[members], axis=0).clip(min=1)
    return means


def _forbidden(priority: Floats, rank: Any, share: float) -> Flags:
    """The pairs of least priority, but none of one rotation, so that an order always exists.

    That rotation goes up through the even ranks and down through the odd ones. It thus never
    needs the step from the darkest shade to the lightest.
    """
    count, by_rank = len(rank), rank.argsort()
    rotation = np.concatenate([by_rank[::2], by_rank[1::2][::-1]])
    candidates = ~np.eye(count, dtype=bool)
    candidates[rotation, np.roll(rotation, -1)] = False
    pairs = np.flatnonzero(candidates)
    ordered = pairs[priority.flat[pairs].argsort(kind="stable")]
    forbidden = np.zeros((count, count), bool)
    forbidden.flat[ordered[: round(share * count * (count - 1))]] = True
    return forbidden
