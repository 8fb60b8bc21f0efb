"""The columns that a table may have, by how they are treated. Headers are in `languages/`."""

from elsp_cli.model.fields import FIELDS

LABELS = "family", "description", "unit_of_measure"
NAMES = "product", "machine", "alternative_machine", "alias", *LABELS
REQUIRED = "product", *(field.name for field in FIELDS if field.default is None)
DECAY = "deterioration_rate", "deterioration_cost"
FOR_DATED_PLANS = "on_hand", "lot_multiple"
WORKING_HOURS = "hours_per_day", "shifts_per_day", "hours_per_shift"
# What the reader folds into the instance's own fields.
RATE_FACTORS = "efficiency", "units_per_cycle", "yield", "scrap"
ADJUSTMENTS = *RATE_FACTORS, "cleanup_time", "cleanup_cost"
NUMBERS = (
    *(field.name for field in FIELDS),
    "unit_cost",
    *ADJUSTMENTS,
    *WORKING_HOURS,
    *FOR_DATED_PLANS,
    "demand_sd",
)
# A machine's state at the start of a plan, and the times at which it stands.
LINE_EVENTS = "last_product", "free_at", "down_from", "down_from_time", "down_to", "down_to_time"
COLUMNS = *NAMES, *NUMBERS, *LINE_EVENTS
DEFAULTS = "machine", *LABELS, *NUMBERS
SETUPS = "setup_time", "setup_cost"
MARKS = "allowed", "forbidden"
# The fields of each kind of table. `demand` is that of one period.
BY_TABLE = {
    "products": (*NAMES, *NUMBERS, "demand", "date", "year"),
    "details": (*COLUMNS, "demand"),
    "demand": ("product", "date", "year", "demand"),
    "orders": ("product", "due", "due_time", "quantity"),
    "changeovers": ("from", "to", "machine", *SETUPS, *MARKS),
}

BY_MACHINE = *(field.name for field in FIELDS if field.by_machine), *ADJUSTMENTS, *WORKING_HOURS
POSITIVE = *(field.name for field in FIELDS if field.positive), *WORKING_HOURS, "efficiency"
SHARES = "deterioration_rate", "efficiency", "yield", "scrap", "demand_sd"
PER_TIME = "demand_rate", "production_rate", "holding_cost", "deterioration_rate"
DURATIONS = "setup_time", "cleanup_time"
LOT_SIZES = "min_lot", "max_lot", "lot_multiple"
STOCKS = "max_stock", "safety_stock", "on_hand"
MAY_NAME_A_TIME = *DURATIONS, "shelf_life", *LOT_SIZES, *STOCKS
# Passing over one of these would change the answer without a word.
CONSTRAINTS = tuple(
    field
    for field in ("machine", "alternative_machine", *NUMBERS)
    if field not in (*REQUIRED, "unit_cost", *FOR_DATED_PLANS, "demand_sd")
)
