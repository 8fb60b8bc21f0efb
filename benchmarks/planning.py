"""The time that a dated plan takes beyond its solve, and how it grows with the horizon."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import section, solved, table
from elsp_cli.planning.writing.workbook import as_workbook
from elsp_cli.reports.schedule.dated_plot import plot_plan
from tests.instances import draw
from tests.planning.plants import checked_plan, plant_of

WEEKS = 26, 260


def timed(work: Callable[..., object], *arguments: object, **keywords: object) -> tuple:
    began = time.perf_counter()
    return work(*arguments, **keywords), time.perf_counter() - began


def report() -> str:
    instance, rng = draw(14, 40, 3, 0.7), np.random.default_rng(14)
    wheel = solved(instance, "best")
    lots = np.array([each.lots[0].quantity for each in wheel.replay.products])
    stocks = {"Uneven": lots * rng.uniform(0.1, 1.3, len(lots)), "None at all": 0 * lots}
    multiple = np.ceil(lots * rng.uniform(0, 0.05, len(lots)))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder) / "plan.png"
        for weeks in WEEKS:
            plant = plant_of(instance, weeks=weeks, multiple=multiple)
            for label, on_hand in stocks.items():
                checked, planning = timed(
                    checked_plan, replace(plant, on_hand=on_hand), wheel.schedule
                )
                _, writing = timed(as_workbook, checked)
                _, drawing = timed(plot_plan, checked, picture)
                count = sum(len(machine.lots) for machine in checked.plan.machines)
                above = 100 * (checked.replay.cost_per_day / wheel.cost - 1)
                seconds = (f"{each:.2f}" for each in (planning, writing, drawing))
                rows.append(
                    [weeks, label, count, len(checked.replay.breaches), f"{above:.1f}", *seconds]
                )
    header = "Weeks", "Stock on hand", "Lots", "Shortages", "Cost above the wheel's, %"
    return section(
        "Dated plans",
        "40 products on 3 lines from case A at utilisation 0.7, on two shifts from Monday to "
        "Friday, with multiples of up to 5% of a lot. Uneven stock is 0.1 to 1.3 lots of each "
        "product. With none at all, shortages are certain and the search for a lead-in uses all "
        f"its work. The solve took {wheel.seconds:.1f} s. The first row includes loading the "
        "libraries.",
        table((*header, "Plan and replay, s", "Workbook, s", "Plot, s"), rows),
    )
