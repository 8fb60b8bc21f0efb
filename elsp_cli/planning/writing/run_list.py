"""A dated plan for other programs, with local ISO times."""

import csv
import io
from dataclasses import asdict
from datetime import datetime
from typing import Any

from elsp_cli.files.csv_text import as_text
from elsp_cli.files.schedules.reading import FORMAT
from elsp_cli.files.schedules.writing import json_text, machines_as_json
from elsp_cli.planning.summary import CheckedPlan

_TEXT_COLUMNS = "machine", "product", "unit", "description"
_COLUMNS = (
    *("machine", "product", "setup_start", "start", "end", "quantity"),
    *("unit", "description", "phase"),
)


def lot_rows(checked: CheckedPlan) -> list[dict[str, Any]]:
    """One row a lot, each machine's in time order."""
    plant = checked.plant
    rows = {name: row for row, name in enumerate(plant.instance.products)}
    return [
        {
            "machine": machine.machine,
            "product": lot.product,
            "setup_start": lot.setup_start,
            "start": lot.start,
            "end": lot.end,
            "quantity": lot.quantity,
            "unit": plant.units[rows[lot.product]],
            "description": plant.descriptions[rows[lot.product]],
            "phase": "wheel" if lot.on_wheel else "lead-in",
        }
        for machine in checked.plan.machines
        for lot in machine.lots
    ]


def as_dated_run_list(checked: CheckedPlan) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for row in lot_rows(checked):
        names = {column: as_text(row[column]) for column in _TEXT_COLUMNS}
        writer.writerow(_with_iso_times(row) | names | {"quantity": f"{row['quantity']:.15g}"})
    return text.getvalue()


def as_plan_json(checked: CheckedPlan) -> str:
    """The wheel, as a schedule that `--schedule` and `elsp verify` read, with the plan added."""
    plant, played = checked.plant, checked.replay
    opening = zip(plant.instance.products, checked.plan.opening_stock.tolist(), strict=True)
    plan = {
        "start": plant.horizon.start,
        "end": plant.horizon.end,
        "cost_per_day": played.cost_per_day,
        **{f"{part}_cost": cost for part, cost in played.costs.items()},
        "opening_stock": dict(opening),
        "breaches": [_with_iso_times(asdict(breach)) for breach in played.breaches],
        "lots": list(map(_with_iso_times, lot_rows(checked))),
    }
    return json_text(
        {
            "format": FORMAT,
            "cost": checked.wheel_replay.cost,
            "warnings": plant.instance.warnings,
            "machines": machines_as_json(checked.wheel),
            "plan": _with_iso_times(plan),
        }
    )


def _with_iso_times(row: dict[str, Any]) -> dict[str, Any]:
    return {k: v.isoformat() if isinstance(v, datetime) else v for k, v in row.items()}
