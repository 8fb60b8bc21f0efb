"""A solve's result for other programs: the schedule as JSON, and the run list as CSV."""

import csv
import io
import json
import math
from dataclasses import asdict
from typing import Any

from elsp_cli.files.csv_text import as_text
from elsp_cli.files.schedules.reading import FORMAT
from elsp_cli.model.result import Result
from elsp_cli.model.schedule import Schedule


def as_json(result: Result, **further_keys: object) -> str:
    """Without a schedule, `machines` is empty and `cost` is null."""
    played, optimal = result.replay, result.optimal_in_class
    figures = {
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "capacity_bound": result.capacity_bound,
        "independent_cost": result.independent_cost,
        "gap_pct": result.gap_pct,
        "model_cost": result.model_cost,
        "emi_pct": result.emi_pct,
        "setup_cost": played.setup_cost if played else None,
        "holding_cost": played.holding_cost if played else None,
        "spoilage_cost": played.spoilage_cost if played else None,
        "seconds": result.seconds,
        "production_cost": played.production_cost if played else None,
        "safety_stock_cost": played.safety_stock_cost if played else None,
        "class_bound": result.class_bound,
    }
    binding = {machine.machine: machine.binding for machine in played.machines} if played else {}
    document: dict[str, Any] = {
        "format": FORMAT,
        "method": result.method,
        "status": result.status,
        "message": result.message,
        "seed": result.seed,
        **{key: _finite(value) for key, value in figures.items()},
        "optimal_in_class": None if optimal is None else bool(optimal),
        "warnings": result.warnings,
        "traceback": result.traceback,
        **further_keys,
        "products": [
            {
                "product": product.product,
                "machine": product.machine,
                "opening_stock": product.stock.opening,
                "peak_stock": product.stock.peak,
                "binding": product.binding,
            }
            for product in (played.products if played else ())
        ],
        "machines": [
            machine | {"binding": binding.get(machine["machine"], ())}
            for machine in (machines_as_json(result.schedule) if result.schedule else ())
        ],
    }
    return json_text(document)


def machines_as_json(schedule: Schedule) -> list[dict[str, Any]]:
    return [
        {
            "machine": timeline.machine,
            "cycle_time": _finite(timeline.cycle_time) or 0.0,
            "lots": [asdict(lot) for lot in timeline.lots],
        }
        for timeline in schedule.machines
    ]


def json_text(document: dict[str, Any]) -> str:
    # `default` is for the NumPy scalars that a plug-in may have put in its lots.
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False, default=float) + "\n"


def as_run_list(schedule: Schedule) -> str:
    """One row a lot, each machine's in time order."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        ("machine", "lot", "product", "setup_start", "start", "end", "quantity", "cycle_time")
    )
    for timeline in schedule.machines:
        for number, lot in enumerate(timeline.lots, 1):
            numbers = lot.setup_start, lot.start, lot.end, lot.quantity, timeline.cycle_time
            names = as_text(timeline.machine), number, as_text(lot.product)
            writer.writerow((*names, *(f"{value:.12g}" for value in numbers)))
    return text.getvalue()


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
