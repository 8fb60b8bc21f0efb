"""A mapping that lacks a required field is refused, with every way to give that field."""

from elsp_cli.files.apply.sources import Sources
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting, quoted
from elsp_cli.files.mapping.model import Mapping

_STANDS_IN_FOR = {
    "demand": "demand_rate",
    "unit_cost": "holding_cost",
    "cleanup_time": "setup_time",
    "cleanup_cost": "setup_cost",
}


def check_required(mapping: Mapping, sources: Sources) -> None:
    main = mapping.tables[0]
    given = {field for table in mapping.tables for field in table.fields} - {"product"}
    given |= {*main.fields, *mapping.defaults, *(matrix.field for matrix in mapping.matrices)}
    given |= {"setup_cost"} if mapping.setup_cost_per_hour is not None else set()
    given |= {_STANDS_IN_FOR[field] for field in given & _STANDS_IN_FOR.keys()}
    if missing := [field for field in fields.REQUIRED if field not in given]:
        body = sources.body(sources.sheet(main), main.header, main.transposed)
        names = ", ".join(missing).replace("holding_cost", "holding_cost (or unit_cost)")
        seen = f"{quoted(filter(None, body.headers), 30)} in row {main.header.stop}"
        cause = f"missing column {names}: it has {seen}"
        raise ReadingError(cause, *_ways_to_give(missing), origin=body.sheet.origin)


def _ways_to_give(missing: list[str]) -> Message:
    ways: list[str | Setting] = ["\n  If it is among these, say so with"]
    for field in missing:
        ways += [" ", Setting("columns", "HEADER", field)]
    if "demand_rate" in missing:
        ways += ["\n  A range of columns, such as B:E, each for one period, is named by "]
        ways += [Setting("columns", "FIRST:LAST [per PERIOD]", "demand_rate")]
        ways += ["\n  A list of demand by date is given with ", Setting("demand")]
    if {"setup_cost", "holding_cost"} <= {*missing}:
        ways += ["\n  With no costs, the shortest wheel is found by "]
        ways += [Setting("defaults", "0", "setup_cost"), " "]
        ways += [Setting("defaults", "1", "holding_cost")]
        ways += [" (and the method cc, for one lot of each product)"]
    for field in [field for field in missing if field not in ("product", "demand_rate")][:1]:
        value = "VALUE" if field == "setup_cost" else "VALUE [UNIT]"
        ways += ["\n  One value for all products is ", Setting("defaults", value, field)]
    if "setup_cost" in missing:
        ways += ["\n  Setups are priced by their time with ", Setting("setup_cost_per_hour")]
    if "product" not in missing:
        ways += ["\n  Columns in another file are added with ", Setting("join")]
    return tuple(ways)
