"""What a config may say. The docstrings of the keys become configs/schema.json."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from elsp_cli.experiments.config.cases import BANDS, YAO_CASES
from elsp_cli.experiments.config.file_keys import GRID_MARKS, FileEntry, FileSettings, value_mark
from elsp_cli.experiments.config.generator_keys import Case, Cases, Ranges, Variety
from elsp_cli.experiments.config.method_entries import MethodEntry, distinct_titles
from elsp_cli.experiments.config.values import (
    Bands,
    Duration,
    MachineCounts,
    Name,
    ProductCounts,
    Section,
    alternatives,
    folder_name,
    number,
    one_or_more,
    text_means,
)
from elsp_cli.simulation.inputs import parse_fill_rate

MAX_CELLS = 20_000
# The reading keys that hold for generated instances too.
CYCLE_KEYS = "cycle", "max_cycle"

Seed: Any = number(int, ge=0)
Count: Any = number(int, ge=1)
Files: Any = one_or_more(
    Annotated[FileEntry, BeforeValidator(text_means("path"))], short_form=FileEntry | str
)
Methods: Any = one_or_more(
    Annotated[MethodEntry, BeforeValidator(text_means("method"))], short_form=MethodEntry | str
)
GENERATOR_KEYS = "products", "utilization", "cases", "ranges", *Variety.model_fields
NoiseLevels: Any = alternatives(number(float, ge=0, le=100))
FillRate = Annotated[float, BeforeValidator(parse_fill_rate, json_schema_input_type=float | str)]


class Simulate(Section):
    """The top-up rule on each run's schedule, under random demand."""

    demand_cv: NoiseLevels
    """The standard deviations of a day's demand to try, as shares of that demand."""
    fill_rate: FillRate | None = None
    """Hold the least safety stocks that reach this, in place of the instance's."""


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
    warm_up_timeout: Duration = 600.0
    """The longest that a plug-in's `warm_up` may take."""
    keep_schedules: bool = False
    """Store every schedule and each file's instance, so that `elsp verify` can check every cost."""
    simulate: Simulate | None = None
    """Also price each schedule under random demand, in simulated.csv."""
    bom: bool = False
    """Begin the CSV tables with a byte order mark, so that Excel shows accents."""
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
        """Each case with every setting filled in, once for each value of a list of cycles."""
        base = Case(**self.ranges.given(Ranges), **self.given(Variety))
        like_a = all(getattr(base, key) == ends for key, ends in YAO_CASES["A"].items())
        resolved: dict[str, Case] = {}
        for name, case in (self.cases or {"A" if like_a else "custom": Case()}).items():
            for ending, cycles in self._cycles(case):
                if name + ending in resolved:
                    raise ValueError(f"two cases are called {name + ending!r}")
                if len(resolved) == MAX_CELLS:
                    raise ValueError(f"the cases and cycles pass the limit of {MAX_CELLS:,} cells")
                resolved[name + ending] = base.model_copy(update=cycles | case.given(Case))
        return resolved

    def _cycles(self, case: Case) -> Iterator[tuple[str, dict[str, float | None]]]:
        """The top level's cycles, where the case has none of its own, and their names' endings."""
        keys = [k for k in CYCLE_KEYS if getattr(self, k) and k not in case.model_fields_set]
        for values in product(*(getattr(self, key) for key in keys)):
            cycles = dict(zip(keys, values, strict=True))
            for key, value in cycles.items():
                if isinstance(value, str):
                    raise ValueError(f"`{key}` of a generated instance is in days, not {value!r}")
            varied = (key for key in keys if len(getattr(self, key)) > 1)
            yield "".join(value_mark(GRID_MARKS[key], cycles[key]) for key in varied), cycles

    @model_validator(mode="after")
    def _uses_every_key(self) -> Self:
        generator_keys = [key for key in GENERATOR_KEYS if key in self.model_fields_set]
        if not self.instances and not generator_keys:
            raise ValueError(
                "there are no instances: list files under `instances`, "
                "or generate some with `products`, `utilization` or `cases`"
            )
        if generator_keys and not self.generates:
            key = generator_keys[0]
            remedy = "put it in a file's entry" if key in FileEntry.model_fields else "remove it"
            raise ValueError(
                f"`{key}` does not apply to `instances`; "
                f"{remedy}, or add `products` to generate instances as well"
            )
        for key in () if self.instances else self.given(FileSettings).keys() - CYCLE_KEYS:
            hint = "; to generate them, use `changeover_kind`" if key == "changeovers" else ""
            raise ValueError(f"`{key}` applies only to the files in `instances`{hint}")
        if self.generates:
            self._check_cases()
        return self

    def _check_cases(self) -> None:
        cases = self.resolved_cases()
        for name, case in cases.items():
            try:
                case.check()
            except ValueError as error:
                raise ValueError(f"case {name!r}: {error}") from error
        for key, needed in Case().lacking().items():
            default = getattr(Case(), key)
            set_in = [case for case in cases.values() if getattr(case, key) != default]
            if set_in and all(key in case.lacking() for case in set_in):
                raise ValueError(f"`{key}` has no effect without {needed}")
