"""Options that several built-in methods share. Their docstrings are what `elsp methods` prints."""

from typing import Annotated, Any, Literal

from pydantic import Field

from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.interface import Options

Policy = Literal["power-of-two", "general-integer"]
MAX_LOTS = 100_000
# Marks, in `Annotated`, an option that a method gained after its first release. At its default it
# stays out of a stored result's key, so that results stored before it are still found.
ADDED_LATER = "added later"


class BudgetOptions(Options):
    effort: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The amount of search, as a multiple of the default. Repeatable."""
    time_limit: Annotated[float, Field(gt=0, le=1e7)] | None = None
    """Seconds to search for; with `effort` too, whichever ends first. Not repeatable."""


class SearchOptions(BudgetOptions):
    max_lots: Annotated[int, Field(ge=1, le=MAX_LOTS)] | None = None
    """The most lots in one machine's cycle."""
    within: Annotated[Annotated[float, Field(ge=0, le=1e12)] | None, ADDED_LATER] = None
    """Return the fewest lots that cost at most this many percent more than the usual answer."""


def is_nearly_full(instance: Instance) -> bool:
    """Whether the option `exact_start` applies: without limits, above a utilisation of 0.9."""
    return instance.features <= YAO_FEATURES and instance.utilization > 0.9 + 1e-6


def options_in_key(options: Options) -> dict[str, Any]:
    """The options that identify a stored result."""
    left_out = {
        name
        for name, field in type(options).model_fields.items()
        if ADDED_LATER in field.metadata and getattr(options, name) == field.default
    }
    return options.model_dump(mode="json", exclude=left_out)
