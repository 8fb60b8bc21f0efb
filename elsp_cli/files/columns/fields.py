"""The columns that a table may have, by how they are treated. Headers are in `languages/`."""

from elsp_cli.model.fields import FIELDS

LABELS = "family", "description", "unit_of_measure"
NAMES = "product", "machine", "alternative_machine", *LABELS
REQUIRED = "product", *(field.name for field in FIELDS if field.default is None)
DECAY = "deterioration_rate", "deterioration_cost"
FOR_DATED_PLANS = "on_hand", "lot_multiple"
WORKING_HOURS = "hours_per_day", "shifts_per_day", "hours_per_shift"
# What the reader folds into the instance's own fields.
ADJUSTMENTS = "efficiency", "units_per_cycle", "cleanup_time", "cleanup_cost"
NUMBERS = (
    *(field.name for field in FIELDS),
    "unit_cost",
    *ADJUSTMENTS,
    *WORKING_HOURS,
    *FOR_DATED_PLANS,
)
COLUMNS = *NAMES, *NUMBERS

BY_MACHINE = *(field.name for field in FIELDS if field.by_machine), *ADJUSTMENTS, *WORKING_HOURS
POSITIVE = *(field.name for field in FIELDS if field.positive), *WORKING_HOURS, "efficiency"
PER_TIME = "demand_rate", "production_rate", "holding_cost", "deterioration_rate"
DURATIONS = "setup_time", "cleanup_time"
LOT_SIZES = "min_lot", "max_lot", "lot_multiple"
STOCKS = "max_stock", "safety_stock", "on_hand"
# Passing over one of these would change the answer without a word.
CONSTRAINTS = tuple(
    field
    for field in ("machine", "alternative_machine", *NUMBERS)
    if field not in (*REQUIRED, "unit_cost", *FOR_DATED_PLANS)
)
