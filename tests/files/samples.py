"""Small tables that tests vary one thing of."""

import io

import numpy as np
import openpyxl

from elsp_cli.model.fields import FIELDS

HEADER = "product,demand_rate,production_rate,setup_time,setup_cost,holding_cost"
BOLT, NUT = "bolt,48,200,0.5,800,0.06", "nut,20,100,0.25,500,0.04"
PLAIN = f"{HEADER}\n{BOLT}\n{NUT}\n"
CALENDAR = {"hours_per_day": 8, "days_per_year": 260}

# A planner's table, by column. At CALENDAR, a day makes 1600, 1920 and 1440.
PLANNER = {
    "SKU": ["lid", "tray", "tub"],
    "Demand (per day)": [360, 240, 120],
    "Run rate (per hour)": [200, 240, 180],
    "Changeover time (min)": [48, 60, 96],
    "Changeover cost": [120, 200, 260],
    "Holding cost (per day)": [0.004, 0.006, 0.01],
}


def planner(added=(), without=()):
    """Its rows, with columns added, and without those whose headers begin as given."""
    kept = {header: cells for header, cells in PLANNER.items() if not header.startswith(without)}
    columns = kept | dict(added)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def as_csv(rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows)


def as_workbook(sheets, merged=()):
    """`merged` are ranges on the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def assert_same_numbers(instance, expected, rtol=1e-12):
    for field in (*(field.name for field in FIELDS), "allowed"):
        np.testing.assert_allclose(getattr(instance, field), getattr(expected, field), rtol=rtol)
