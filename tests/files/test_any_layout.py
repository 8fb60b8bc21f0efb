"""A random plant, written in a random layout, units and language, and read back both ways."""

import random
from datetime import date, timedelta

import numpy as np
import pytest

from elsp_cli import Instance, describe, read_instance
from elsp_cli.experiments.design.identity import instance_digest
from tests.files.samples import as_workbook, assert_same_numbers

HOURS, DAYS = 7.5, 250
DAYS_IN = {"minute": 1 / 450, "hour": 1 / HOURS, "day": 1, "week": DAYS / 52, "year": DAYS}
# Product, line, demand, rate, setup time, setup cost, holding cost, yield, from, to and date; then
# "per", and the units of time.
LANGUAGES = {
    "SKU,Line,Demand,Run rate,Setup time,Setup cost,Holding cost,Yield,From,To,Date": (
        "per,minute,hour,day,week,year"
    ),
    "Artikel,Linie,Bedarf,Leistung,Rüstzeit,Rüstkosten,Lagerkosten,Ausbeute,Von,Nach,Datum": (
        "pro,Minute,Stunde,Tag,Woche,Jahr"
    ),
    "Producto,Línea,Demanda,Tasa de producción,Tiempo de cambio,Costo de cambio,"
    "Costo de almacenamiento,Rendimiento,Desde,Hasta,Fecha": "por,minuto,hora,día,semana,año",
    "Produit,Ligne,Demande,Cadence,Temps de changement,Coût de lancement,Coût de possession,"
    "Rendement,Depuis,Vers,Date": "par,minute,heure,jour,semaine,an",
    "产品,产线,需求量,产能,换线时间,换线成本,持有成本,良率,从,到,日期": "/,分钟,小时,天,周,年",
}
KEYS = "product line demand rate time cost holding good source target date".split()  # noqa: SIM905


def random_plant(draw):
    count, machines = draw.randint(3, 6), draw.choice([["1"], ["L1", "L2"]])
    rng = np.random.default_rng(draw.getrandbits(32))
    allowed = rng.random((count, len(machines))) < 0.6
    allowed[np.arange(count), np.arange(count) % len(machines)] = True
    return Instance(
        draw.sample(["lid", "Tür 5", "007", "側板", "Hinge, left", "NA", "cup"], count),
        machines=machines,
        allowed=allowed,
        demand_rate=rng.uniform(5, 500, count),
        production_rate=rng.uniform(2000, 9000, allowed.shape),
        setup_time=rng.uniform(0.05, 0.3, count),
        setup_cost=rng.uniform(50, 2000, count),
        holding_cost=rng.uniform(0.001, 0.1, count),
        changeover_time=draw.choice([None, rng.uniform(0.05, 0.3, (count, count))]),
    )


def as_tables(plant, draw):
    """By the option that names each, with "" for the products."""
    headers, units = draw.choice(list(LANGUAGES.items()))
    word = dict(zip(KEYS, headers.split(","), strict=True))
    per, *times = units.split(",")
    unit = dict(zip(DAYS_IN, times, strict=True))

    def rate(key, daily, *choices):
        time = draw.choice(choices)
        return {f"{word[key]} ({per} {unit[time]})": daily * DAYS_IN[time]}

    rows, lines = np.nonzero(plant.allowed)
    names, short = np.array(plant.products), draw.choice(["minute", "hour"])
    setup = f"{word['time']} ({unit[short]})"
    good = np.full(len(rows), draw.choice([1.0, 0.9]))
    tables, mondays = {}, [date(2027, 3, 1) + timedelta(weeks=week) for week in range(4)]
    columns = rate("rate", plant.production_rate[rows, lines] / good, "minute", "hour", "day")
    columns |= {setup: plant.setup_time[rows, lines] / DAYS_IN[short]}
    columns |= {word["cost"]: plant.setup_cost[rows, lines]}
    columns |= {word["good"]: good} if good[0] < 1 else {}
    columns |= {word["line"]: np.array(plant.machines)[lines]} if lines.any() else {}
    ((header, holding),) = rate("holding", plant.holding_cost, "day", "week", "year").items()
    if draw.random() < 0.3:
        tables["join"] = [[word["product"], header], *zip(names, holding, strict=True)]
    else:
        columns[header] = holding[rows]
    weekly = np.outer([0.5, 1.5, 1.2, 0.8], plant.demand_rate * DAYS_IN["week"])
    form, periods = draw.choice(["rate", "columns", "rows"]), {}
    if form == "rate":
        columns |= rate("demand", plant.demand_rate[rows], "day", "week", "year")
    elif form == "columns":
        periods = {f"{word['demand']} {d}": q[rows] for d, q in zip(mondays, weekly, strict=True)}
    else:
        dated = [[names[n], f"{mondays[w]:%d.%m.%Y}", q] for (w, n), q in np.ndenumerate(weekly)]
        tables["demand"] = [[word["product"], word["date"], word["demand"]], *dated]
    if plant.changeover_time is not None:
        matrix = np.nan_to_num(plant.changeover_time[:, :, 0]) / DAYS_IN[short]
        pairs = [[names[i], names[j], time] for (i, j), time in np.ndenumerate(matrix) if i != j]
        tables["changeovers"] = draw.choice(
            [
                [[word["source"], word["target"], setup], *pairs],
                [[setup, *names], *([name, *row] for name, row in zip(names, matrix, strict=True))],
            ]
        )
    shuffled = [(word["product"], names[rows]), *draw.sample(list(columns.items()), len(columns))]
    table = [[header, *cells] for header, cells in (*shuffled, *periods.items())]
    if draw.random() < 0.85:  # else its headers stay down the side
        table = draw.choice([[], [["Plan 2027"], []]]) + list(zip(*table, strict=True))
    return {"": table} | tables


def written(tables, draw, folder):
    """The main file, and the options that name any others."""
    if draw.random() < 0.4:
        names = {"": "Data", "join": "More", "demand": "Forecast", "changeovers": "Changeovers"}
        sheets = {
            names[option]: [
                [cell.item() if isinstance(cell, np.generic) else cell for cell in row]
                for row in rows
            ]
            for option, rows in draw.sample(list(tables.items()), len(tables))
        }
        (folder / "plant.xlsx").write_bytes(as_workbook(sheets))
        return folder / "plant.xlsx", {}
    separator, marks = draw.choice([(",", ".,"), (";", ",."), ("\t", ". "), (";", ", ")])

    def typed(cell):
        is_number = isinstance(cell, float)
        text = f"{cell:,.12f}".translate(str.maketrans(".,", marks)) if is_number else cell
        return f'"{text}"'

    paths = {option: folder / f"{option or 'plant'}.csv" for option in tables}
    for option, rows in tables.items():
        text = "".join(separator.join(map(typed, row)) + "\r\n" for row in rows)
        paths[option].write_bytes(text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return paths.pop(""), paths


@pytest.mark.parametrize("seed", range(100))
def test_the_plant_comes_back_unaided_and_by_its_mapping(tmp_path, seed):
    draw = random.Random(seed)
    plant = random_plant(draw)
    path, options = written(as_tables(plant, draw), draw, tmp_path)
    options |= {"hours_per_day": HOURS, "days_per_year": DAYS}
    unaided = read_instance(path, **options)
    assert (unaided.products, unaided.machines) == (plant.products, plant.machines)
    assert unaided.warnings == ()
    assert_same_numbers(unaided, plant, rtol=1e-8)
    np.testing.assert_allclose(unaided.changeovers(0), plant.changeovers(0), rtol=1e-8)
    (tmp_path / "map.yaml").write_text(describe(path, **options), encoding="utf-8")
    again = read_instance(path, mapping=tmp_path / "map.yaml")
    assert instance_digest(again) == instance_digest(unaided)
