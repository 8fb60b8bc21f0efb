"""The fields of an instance file, and the headers that planners give them."""

from elsp_cli.model.fields import FIELDS

NAMES = "product", "machine", "family"
BY_MACHINE = tuple(field.name for field in FIELDS if field.by_machine)
REQUIRED = "product", *(field.name for field in FIELDS if field.default is None)
OPTIONAL = {field.name: field.default for field in FIELDS if field.default is not None}
OPTIONAL |= {"on_hand": 0.0, "lot_multiple": 0.0}
DECAY = "deterioration_rate", "deterioration_cost"
PER_TIME = "demand_rate", "production_rate", "holding_cost", "deterioration_rate"

_SETUP = "setup", "changeover"
_DECAY = "deterioration", "decay", "spoilage"

# For each field, tiers of headers. A header of an earlier tier wins over one of a later tier.
HEADERS: dict[str, tuple[tuple[str, ...], ...]] = {
    "product": (
        ("product",),
        ("item", "sku", "part", "article"),
        tuple(
            f"{thing} {label}"
            for thing in ("product", "item", "sku", "part", "article", "material", "stock")
            for label in ("id", "code", "no", "nr", "number")
        ),
        ("product name", "item name", "sku name", "part name", "article name"),
        ("name", "products", "items", "material", "code", "id"),
        ("description", "product description", "item description"),
    ),
    "machine": (
        ("machine",),
        ("machine id", "machine name", "machine no", "work center", "work centre"),
        ("production line",),
    ),
    "demand_rate": (
        ("demand rate", "demand"),
        ("demand forecast", "forecast demand", "usage", "usage rate", "sales", "consumption"),
        ("forecast", "sales forecast", "sales volume", "volume", "requirement"),
    ),
    "production_rate": (
        ("production rate", "prod rate", "run rate", "output rate"),
        ("production", "production speed", "line speed", "run speed", "machine rate"),
        ("output", "throughput", "speed", "capacity", "production capacity", "rate"),
    ),
    "setup_time": (
        tuple(f"{a} {b}" for a in _SETUP for b in ("time", "duration")),
        tuple(f"time per {a}" for a in _SETUP),
    ),
    "setup_cost": (
        tuple(f"{a} cost" for a in _SETUP),
        tuple(f"cost per {a}" for a in (*_SETUP, "run", "batch", "lot")),
        ("fixed cost", "order cost", "ordering cost"),
    ),
    "holding_cost": (
        ("holding cost", "carrying cost", "inventory holding cost", "inventory carrying cost"),
        ("unit holding cost", "holding", "inventory cost", "storage cost"),
    ),
    "unit_cost": (
        ("unit cost", "cost per unit"),
        ("standard cost", "std cost", "item cost", "piece cost", "unit value"),
        ("cost",),
    ),
    "deterioration_rate": (tuple(f"{a} rate" for a in _DECAY), _DECAY),
    "deterioration_cost": (tuple(f"{a} cost" for a in _DECAY),),
}
HEADERS |= {f: ((f.replace("_", " "),),) for f in (*OPTIONAL, "family") if f not in HEADERS}
