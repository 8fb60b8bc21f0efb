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


def as_dated_run_list(checked: CheckedPlan) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for row in checked.lots:
        names = {column: as_text(row[column]) for column in _TEXT_COLUMNS}
        writer.writerow(_with_iso_times(row) | names | {"quantity": f"{row['quantity']:.15g}"})
    return text.getvalue()


def as_plan_json(checked: CheckedPlan) -> str:
    """The wheel, as a schedule that `--schedule` and `elsp verify` read, with the plan added."""
    plant, played, wheel = checked.plant, checked.replay, checked.wheel
    plan = {
        "start": plant.horizon.start,
        "end": plant.horizon.end,
        "cost_per_day": played.cost_per_day,
        **{f"{part}_cost": cost for part, cost in played.costs.items()},
        "opening_stock": checked.opening_stock,
        "safety_stock": dict(zip(plant.row_of, plant.instance.safety_stock.tolist(), strict=True)),
        "whole_weeks": checked.whole_weeks and checked.whole_weeks._asdict(),
        "changes": [each._asdict() for each in checked.changes],
        "breaches": [_with_iso_times(asdict(breach)) for breach in played.breaches],
        "lots": list(map(_with_iso_times, checked.lots)),
    }
    return json_text(
        {
            "format": FORMAT,
            "cost": wheel and wheel.replay.cost,
            "warnings": checked.warnings,
            "machines": machines_as_json(wheel.schedule) if wheel else [],
            "as_needed": checked.as_needed,
            "plan": _with_iso_times(plan),
        }
    )


def _with_iso_times(row: dict[str, Any]) -> dict[str, Any]:
    return {k: v.isoformat() if isinstance(v, datetime) else v for k, v in row.items()}
