"""What `elsp simulate` prints."""

import csv
import io
import json
from dataclasses import asdict, astuple, fields, replace

from elsp_cli.cli.output import wheel_text
from elsp_cli.cli.output.layout import aligned, without_empty_columns
from elsp_cli.files.csv_text import as_text
from elsp_cli.files.schedules import writing
from elsp_cli.model.instance import Instance
from elsp_cli.model.result import Result, percent_above
from elsp_cli.reports.render.labels import counted, figure
from elsp_cli.simulation.outcome import SimulatedProduct, Simulation
from elsp_cli.support.printable import printable


def summary(instance: Instance, found: Simulation, first: Result, in_days: bool) -> str:
    """`first` is the wheel that was given or found for exact demand."""
    wheel = found.wheel
    assert wheel.replay and wheel.schedule and first.replay
    target = found.target_fill_rate
    stocks = f"safety stocks for {100 * target:g}%" if target else "the table's safety stocks"
    above = percent_above(found.cost, wheel.cost) or 0.0
    rows = [
        (
            f"Real cost per {'day' if in_days else 'time unit'}",
            figure(found.cost, 5),
            f"± {figure((found.cost_high - found.cost_low) / 2, 2)}",
        ),
        ("  safety stock", figure(found.safety_stock_cost, 5), ""),
        ("The wheel's cost", figure(wheel.replay.cost, 5), f"the real cost is {above:+z.1f}%"),
        ("Fill rate", *_fill_rate(found)),
    ]
    changed = (
        f"The wheel that `elsp solve` finds claims {figure(first.replay.cost, 5)}, but this one "
        "does better under random demand.\n--format json has its times."
    )
    parts = (
        f"{counted(found.lots, 'lot')} under the top-up rule, with {stocks}. ± is a 95% interval.",
        aligned(rows, "<><"),
        "" if wheel is first else changed,
        wheel_text.machine_table(instance, wheel.replay, in_days),
        wheel_text.sequences(wheel.schedule),
        _product_table(instance, found, in_days),
    )
    return "\n\n".join(filter(None, parts))


def _fill_rate(of: Simulation | SimulatedProduct) -> tuple[str, str]:
    return f"{of.fill_rate:.2%}", f"± {100 * (of.fill_rate - of.fill_rate_low):.2f}"


def _product_table(instance: Instance, found: Simulation, in_days: bool) -> str:
    header = "Product", "Machine", "Safety stock", "Days" if in_days else "Cover", "Fill rate", "±"
    rows = [(*header, "Mean stock", "±", "Time above max_stock", "Time past shelf life")]
    for row, each in enumerate(found.products):
        fill_rate, plus_minus = _fill_rate(each)
        rows.append(
            (
                printable(each.product),
                printable(each.machine) if len(instance.machines) > 1 else "",
                figure(each.safety_stock, 4),
                f"{each.safety_stock / instance.demand_rate[row]:.1f}",
                *(fill_rate, plus_minus.removeprefix("± "), figure(each.mean_stock, 4)),
                figure(each.mean_stock_high - each.mean_stock, 2),
                f"{each.above_max_stock:.1%}" if instance.max_stock[row] < float("inf") else "",
                f"{each.past_shelf_life:.1%}" if instance.shelf_life[row] < float("inf") else "",
            )
        )
    return aligned(*without_empty_columns(rows, "<<>>>>>>>>"))


def as_json(found: Simulation) -> str:
    document = asdict(replace(found, wheel=None))  # type: ignore[arg-type]
    document["warnings"] = [*found.wheel.warnings, *found.warnings]
    document["curve"] = [{"fill_rate": rate, "cost": cost} for rate, cost in found.curve]
    return writing.json_text(document | {"wheel": json.loads(writing.as_json(found.wheel))})


def as_csv(found: Simulation) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(SimulatedProduct))
    for product, machine, *numbers in map(astuple, found.products):
        writer.writerow((as_text(product), as_text(machine), *(f"{n:.6g}" for n in numbers)))
    return text.getvalue()
