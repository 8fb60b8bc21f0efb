"""Random instances. docs/config.md states the distributions."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from elsp_cli.experiments.config.cases import DAYS_PER_YEAR
from elsp_cli.experiments.config.generator_keys import Case
from elsp_cli.experiments.design.identity import digest, stream_seed
from elsp_cli.experiments.design.random_changeovers import draw_changeovers
from elsp_cli.experiments.design.random_limits import draw_limits, scaled_cycle
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.changeovers import check_changeover_size
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

# Stored results know a generated instance by its recipe: raise this whenever draws change.
REVISION = 1
MAX_LOAD = 0.9
_ATTEMPTS = 20_000
# Every digest has held these since the first release. Others enter only away from their default.
_ALWAYS_IN_DIGEST = {
    *("demand_rate", "production_rate", "setup_time", "setup_cost", "holding_cost"),
    *("deterioration_rate", "deterioration_cost", "spoilage_factor"),
    *("speed_spread", "allowed_share"),
}
_DEFAULTS = {key: field.default for key, field in Case.model_fields.items()}
_ALIKE = np.ones(3), np.array(True)


@dataclass(frozen=True)
class Recipe:
    """How to draw the instances of one cell."""

    seed: int
    products: int
    machines: int
    band: tuple[float, float]
    case: Case

    @cached_property
    def stream(self) -> str:
        """The same for every case, so that cases share their uniform draws."""
        return digest(self.seed, self.products, self.machines, self.band)

    @property
    def digest(self) -> str:
        """Leaves out the settings that have no effect on the data."""
        settings = {k: v for k, v in self.case if k in _ALWAYS_IN_DIGEST or v != _DEFAULTS[k]}
        unused = set(self.case.lacking())
        if not self._decays:
            unused |= {"spoilage_factor", "deterioration_cost"}
        if not self._unequal:
            unused |= {"speed_spread", "allowed_share"}
        return digest(REVISION, self.stream, {k: settings[k] for k in settings.keys() - unused})

    def draw(self, replication: int) -> Instance:
        """Changeovers and limits have streams of their own, so they change nothing else."""
        plain, case = self._plain(replication, _ATTEMPTS), self.case
        added: dict[str, Any] = {}
        if case.changeover_kind != "none":
            added |= draw_changeovers(plain, case, self._uniform("changeovers", replication))
        if case.safety_stock_days[1] > 0:
            draws = self._uniform("safety stock", replication)(self.products)
            added["safety_stock"] = plain.demand_rate * _within(case.safety_stock_days, draws)
        if case.limit_tightness is not None:
            uniform = self._uniform("limits", replication)
            added |= draw_limits(plain, case, added.get("safety_stock", 0.0), uniform)
        if case.cycle_factor:
            added["cycle"] = scaled_cycle(plain, case.cycle_factor)
        elif case.cycle or case.max_cycle:
            added |= {"cycle": case.cycle, "max_cycle": case.max_cycle}
        return plain.replace(**added) if added else plain

    def check(self) -> None:
        """Raises InputError where a matrix is too large, or acceptable draws too rare."""
        if self.case.changeover_kind != "none":
            check_changeover_size(self.products, self.machines if self._unequal else 1)
        if self.band[1] * self.machines > MAX_LOAD:
            for replication in 1, 2:
                self._plain(replication, attempts=_ATTEMPTS // 20)

    def _plain(self, replication: int, attempts: int) -> Instance:
        uniform = self._uniform("products", replication)
        by_pair = self._uniform("machines", replication) if self._unequal else None
        for _ in range(attempts):
            share, draws = uniform(), uniform((7, self.products))
            spread, allowed = self._differences(by_pair) if by_pair else _ALIKE
            demand = _within(self.case.demand_rate, draws[0])
            rate = _within(self.case.production_rate, draws[1])[:, None] * spread[0]
            load = demand / (rate * allowed).max(axis=1)
            scale = _within(self.band, share) * self.machines / math.fsum(load.tolist())
            if scale * load.max() < MAX_LOAD or self.products == self.machines == 1:
                break
        else:
            raise InputError(
                f"cannot draw {self.products} product(s) on {self.machines} machine(s) at "
                f"utilisation {list(self.band)}: one product would take {MAX_LOAD:g} of a machine "
                "or more; use more products or a lower utilisation"
            )
        if self.case.scale == "demand_rate":
            demand = demand * scale
        else:
            rate = rate / scale
        holding = _within(self.case.holding_cost, draws[4])
        return Instance(
            [f"P{number}" for number in range(1, self.products + 1)],
            demand_rate=demand,
            production_rate=rate,
            setup_time=_within(self.case.setup_time, draws[2])[:, None] * spread[1],
            setup_cost=_within(self.case.setup_cost, draws[3])[:, None] * spread[2],
            holding_cost=holding,
            deterioration_rate=_within(self.case.deterioration_rate, draws[5]),
            deterioration_cost=self._spoilage_cost(holding, draws[6]),
            machines=self.machines,
            allowed=allowed,
        )

    @property
    def _decays(self) -> bool:
        return self.case.deterioration_rate[1] > 0

    @property
    def _unequal(self) -> bool:
        varied = self.case.speed_spread > 0 or self.case.allowed_share < 1
        return varied and self.machines > 1

    def _uniform(self, purpose: str, replication: int) -> Any:
        seed = stream_seed(self.stream, purpose, replication, bits=128)
        return np.random.Generator(np.random.PCG64(seed)).random

    def _differences(self, uniform: Any) -> tuple[Floats, Flags]:
        """Factors on each pair's rate, setup time and setup cost, and which pairs are allowed."""
        draws = uniform((5, self.products, self.machines))
        spread = 1 + self.case.speed_spread * (2 * draws[:3] - 1)
        # Products are dealt out to one machine each; the chance of the rest makes up the share.
        chance = (self.case.allowed_share * self.machines - 1) / (self.machines - 1)
        allowed = draws[3] < chance
        dealt = np.argsort(draws[4, :, 0], kind="stable")
        allowed[dealt, np.arange(self.products) % self.machines] = True
        return spread, allowed

    def _spoilage_cost(self, holding: Floats, draws: Floats) -> Floats | float:
        if not self._decays:
            return 0.0
        if self.case.deterioration_cost is not None:
            return _within(self.case.deterioration_cost, draws)
        return self.case.spoilage_factor * DAYS_PER_YEAR * holding


def _within(ends: tuple[float, float], uniform: Any) -> Any:
    """Maps [0, 1) to (low, high]."""
    low, high = ends
    return high - (high - low) * uniform
