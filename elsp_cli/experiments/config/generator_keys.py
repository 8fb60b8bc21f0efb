"""The keys for generated instances."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from elsp_cli.experiments.config.cases import DAYS_PER_YEAR, YAO_CASES
from elsp_cli.experiments.config.file_keys import Length, Share
from elsp_cli.experiments.config.values import (
    Amount,
    Name,
    PositiveRange,
    Range,
    Section,
    number,
    one_or_more,
    require_distinct,
)
from elsp_cli.model.errors import suggest

LIMITS = "max_lot", "max_stock", "min_lot", "shelf_life"

Fraction: Any = number(float, ge=0, lt=1)
FamilyCount: Any = number(int, ge=1)
Factor: Any = number(float, gt=0, le=1000)
_Limit: Any = Literal[LIMITS]
Limits: Any = Annotated[one_or_more(_Limit), AfterValidator(lambda kinds: sorted(set(kinds)))]


class Ranges(Section):
    """Each parameter is uniform in its range [low, high]; one number fixes it."""

    demand_rate: PositiveRange = (100.0, 4900.0)
    """Units a day, before any scaling to the drawn utilisation."""
    production_rate: PositiveRange = (11500.0, 16500.0)
    """Units a day, before any scaling to the drawn utilisation."""
    setup_time: Range = YAO_CASES["A"]["setup_time"]
    """Days."""
    setup_cost: Range = YAO_CASES["A"]["setup_cost"]
    """The cost of one setup."""
    holding_cost: Range = (0.0, 0.7 / DAYS_PER_YEAR)
    """The cost of holding one unit for one day."""
    deterioration_rate: Range = (0.0, 0.0)
    """The share of stock that decays in a day."""
    deterioration_cost: Range | None = None
    """The cost of a lost unit, in place of `spoilage_factor`."""
    safety_stock_days: Range = (0.0, 0.0)
    """The safety stock, in days of the product's demand."""


class Variety(Section):
    scale: Literal["demand_rate", "production_rate"] = "demand_rate"
    """Which rates are scaled, all by one factor, to reach the drawn utilisation."""
    spoilage_factor: Amount = 10.0
    """A lost unit costs this many times its holding cost for a year of 240 days."""
    speed_spread: Fraction = 0.0
    """Rates, setup times and setup costs differ between machines by up to this share each way."""
    allowed_share: Share = 1.0
    """The expected share of product and machine pairs that are allowed."""
    changeover_kind: Literal["none", "families", "shades", "random"] = "none"
    """How setups depend on the sequence: by family, from light to dark, or at random."""
    families: FamilyCount | None = None
    """The number of families; by default a quarter of the products, and at least two."""
    forbidden_share: Fraction = 0.0
    """The share of changeovers that are forbidden. One rotation of all products stays allowed."""
    limit_tightness: Fraction | None = None
    """Turns limits on. At 0 each just allows the product's natural cycle; at 0.5, half or twice."""
    limited_share: Share = 0.5
    """The share of products that have a limit."""
    limits: Limits = Field(default=list(LIMITS))
    """The kinds of limit to draw from."""
    cycle_factor: Factor | None = None
    """Fixes the cycle at this multiple of the best common cycle without changeovers or limits."""


class Case(Variety, Ranges):
    """What one case changes."""

    cycle: Length | None = None
    """Every machine's cycle, in days."""
    max_cycle: Length | None = None
    """The longest cycle allowed, in days."""

    def lacking(self) -> dict[str, str]:
        """The keys of changeovers and limits that have no effect here, with what each needs."""
        needs = {}
        if self.changeover_kind != "families":
            needs["families"] = "`changeover_kind: families`"
        if self.changeover_kind == "none":
            needs["forbidden_share"] = "a `changeover_kind`"
        if self.limit_tightness is None:
            needs["limits"] = needs["limited_share"] = "`limit_tightness`"
        return needs

    def check(self) -> None:
        """For a case with every setting filled in."""
        if self.cycle_factor and (self.cycle or self.max_cycle):
            raise ValueError("`cycle_factor` sets the cycle, so remove `cycle` and `max_cycle`")
        if self.cycle and self.max_cycle and self.cycle > self.max_cycle:
            raise ValueError(f"`cycle`, {self.cycle:g}, is above `max_cycle`, {self.max_cycle:g}")
        for key in "limit_tightness", "cycle_factor":
            if getattr(self, key) is not None and 0 in (self.setup_cost[1], self.holding_cost[1]):
                raise ValueError(f"`{key}` needs a setup cost and a holding cost above 0")


def case_table(given: Any) -> Any:
    if isinstance(given, str | list):
        names = [given] if isinstance(given, str) else list(map(str, given))
        require_distinct(names)
        for name in names:
            if name not in YAO_CASES:
                hint = suggest(name, YAO_CASES)
                raise ValueError(f"the report has no case {name!r}; {hint}")
        given = dict.fromkeys(names)
    if not isinstance(given, dict):
        return given
    return {
        name: YAO_CASES.get(name, {}) if changes is None else changes
        for name, changes in given.items()
    }


_ReportCase: Any = Literal[tuple(YAO_CASES)]
Cases = Annotated[
    dict[Name, Case],
    Field(min_length=1),
    BeforeValidator(
        case_table, json_schema_input_type=dict[str, Case | None] | list[_ReportCase] | _ReportCase
    ),
]
