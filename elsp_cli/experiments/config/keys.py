"""What a config may say. The docstrings of the keys become configs/schema.json."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from elsp_cli.experiments.config.cases import BANDS, DAYS_PER_YEAR, YAO_CASES
from elsp_cli.experiments.config.method_entries import MethodEntry, distinct_titles
from elsp_cli.experiments.config.values import (
    Amount,
    Bands,
    Duration,
    MachineCount,
    MachineCounts,
    Name,
    PositiveRange,
    ProductCounts,
    Range,
    Section,
    folder_name,
    number,
    one_or_more,
    require_distinct,
    text_means,
)
from elsp_cli.model.errors import suggest

Spread: Any = number(float, ge=0, lt=1)
Share: Any = number(float, gt=0, le=1)
Hours: Any = number(float, gt=0, le=24)
Days: Any = number(float, gt=0, le=366)
Seed: Any = number(int, ge=0)
Count: Any = number(int, ge=1)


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


class Variety(Section):
    scale: Literal["demand_rate", "production_rate"] = "demand_rate"
    """Which rates are scaled, all by one factor, to reach the drawn utilisation."""
    spoilage_factor: Amount = 10.0
    """A lost unit costs this many times its holding cost for a year of 240 days."""
    speed_spread: Spread = 0.0
    """Rates, setup times and setup costs differ between machines by up to this share each way."""
    allowed_share: Share = 1.0
    """The expected share of product and machine pairs that are allowed."""


class Case(Variety, Ranges):
    """What one case changes."""


class FileSettings(Section):
    hours_per_day: Hours | None = None
    """Working hours a day, for columns in seconds, minutes or hours."""
    days_per_year: Days | None = None
    """Working days a year, for columns in weeks, months or years."""
    holding_rate: Share | None = None
    """The yearly cost of holding stock as a share of the unit cost, such as 0.1."""
    columns: dict[str, str] | None = None
    """The header of each field whose header is not recognised."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where a file's numbers leave it open."""
    encoding: str | None = None
    """A file's encoding, such as cp1250."""
    sheet: str | None = None
    """The sheet of a workbook to read."""


class FileEntry(FileSettings):
    """Instance files with settings of their own."""

    path: Annotated[str, Field(min_length=1)]
    """A file or a glob, relative to the config."""
    name: Name | None = None
    """The instance's name in the tables; by default the file's."""
    machines: MachineCount | None = None
    """The number of identical machines."""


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
Files: Any = one_or_more(
    Annotated[FileEntry, BeforeValidator(text_means("path"))], short_form=FileEntry | str
)
Methods: Any = one_or_more(
    Annotated[MethodEntry, BeforeValidator(text_means("method"))], short_form=MethodEntry | str
)
GENERATOR_KEYS = "products", "utilization", "cases", "ranges", *Variety.model_fields


class Config(FileSettings, Variety):
    """A sweep for `elsp run`: every method on every instance."""

    name: Annotated[Name, AfterValidator(folder_name)] | None = None
    """Results go to results/<name>/. By default the file's name."""
    seed: Seed = 0
    """Every random stream derives from it."""
    replications: Count = 1
    """Instances drawn for each cell, and seeds tried on each file."""
    methods: Annotated[Methods, AfterValidator(distinct_titles)]
    """The methods to compare: names, or mappings with `method`, `label` and options."""
    timeout: Duration | None = None
    """The longest that one solve may take: seconds, or a time such as 10m."""
    products: ProductCounts = Field(default=[10])
    """The numbers of products in generated instances."""
    machines: MachineCounts = Field(default=[1])
    """The numbers of machines, for generated instances and files with no machine column."""
    utilization: Bands = BANDS
    """Bands [low, high] of utilisation for generated instances."""
    ranges: Ranges = Ranges()
    """The parameters of generated instances; the defaults are case A's."""
    cases: Cases | None = None
    """The report's cases by name, or your own, each overriding `ranges`."""
    instances: Files = Field(default=[])
    """Files or globs, relative to the config."""

    @property
    def generates(self) -> bool:
        return not self.instances or "products" in self.model_fields_set

    def resolved_cases(self) -> dict[str, Case]:
        """Each case with every setting filled in."""
        base = Case(**self.ranges.given(Ranges), **self.given(Variety))
        like_a = all(getattr(base, key) == ends for key, ends in YAO_CASES["A"].items())
        cases = self.cases or {"A" if like_a else "custom": Case()}
        return {name: base.model_copy(update=case.given(Case)) for name, case in cases.items()}

    @model_validator(mode="after")
    def _uses_every_key(self) -> Self:
        generator_keys = [key for key in GENERATOR_KEYS if key in self.model_fields_set]
        if not self.instances and not generator_keys:
            raise ValueError(
                "there are no instances: list files under `instances`, "
                "or generate some with `products`, `utilization` or `cases`"
            )
        if generator_keys and not self.generates:
            raise ValueError(
                f"`{generator_keys[0]}` does not apply to `instances`; "
                "remove it, or add `products` to generate instances as well"
            )
        if not self.instances and (unused := self.given(FileSettings)):
            raise ValueError(f"`{next(iter(unused))}` applies only to the files in `instances`")
        return self
