"""Reading an instance: from files to sheets, to one table, to numbers in days, to the instance."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.conversion import Converter
from elsp_cli.files.columns.headers import Headers
from elsp_cli.files.columns.remedies import (
    ReadingError,
    Setting,
    Spelling,
    as_flag,
    located,
)
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.grid.sources import is_frame
from elsp_cli.files.options import Reading, as_list
from elsp_cli.files.tables import notices
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.changeovers.reading import (
    ChangeoverReader,
    no_changeovers,
    with_family_of_changeovers,
)
from elsp_cli.files.tables.changeovers.request import Request
from elsp_cli.files.tables.finding import unmodelled
from elsp_cli.files.tables.finding.gathering import Gathering, missing_columns
from elsp_cli.files.tables.finding.layout import find_layout
from elsp_cli.files.tables.finding.machine_lists import on_every_machine
from elsp_cli.files.tables.inputs import CHANGEOVERS, Inputs
from elsp_cli.files.tables.near_misses import one_spelling
from elsp_cli.files.tables.numbers import setups, unit_checks
from elsp_cli.files.tables.numbers.assembly import Plant, assemble, check_limits
from elsp_cli.files.tables.numbers.stated import with_default_names
from elsp_cli.files.tables.numbers.values import Values
from elsp_cli.files.tables.numbers.working_hours import calendar_of
from elsp_cli.files.tables.option_values import check_options, cycles_of
from elsp_cli.files.tables.table import Table
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.fields import FIELDS
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import PlantData

__all__ = ["PlantData", "Reading", "read_plant_data"]
_SETUP = "setup_time", "setup_cost"
log = logging.getLogger("elsp_cli.files.reading")
log.addHandler(logging.NullHandler())


def read_plant_data(
    source: Any,
    reading: Reading,
    default_machines: int = 1,
    *,
    spelling: Spelling = as_flag,
    folder: Path = Path(),
    shifts: Calendar | None = None,
    uncertain: bool = False,
) -> PlantData:
    """Read a path or a DataFrame. Errors and logged notices name options as `spelling` does.

    `default_machines` applies where neither the file nor the user gives the machines. Further
    files are found from `folder`. `shifts` are a dated plan's: they stand in for a calendar that
    is not given, and make a fault in `on_hand` or `lot_multiple` an error.
    """
    origin = "DataFrame" if is_frame(source) else str(source)

    def attempt(headers: Headers, account: Account) -> PlantData:
        calendar = Calendar(reading.hours_per_day, reading.days_per_year)
        converter = Converter(calendar.filled_from(shifts or Calendar()), reading.holding_rate)
        with located(origin):
            inputs = Inputs(source, reading, headers, folder, account)
            read = _Reader(inputs, reading, headers, converter, account).read(default_machines)
        account.write_to(log)
        return read

    try:
        check_options(reading)
        chosen, ignored = reading.columns or {}, as_list(reading.ignore)
        headers = Headers(chosen, ignored)
        try:
            return attempt(headers, Account(origin, spelling))
        except ReadingError as error:
            if shifts or headers.fields_met.isdisjoint(fields.FOR_DATED_PLANS):
                raise
            # A fault in a column that only dated plans use should stop nothing else.
            account = Account(origin, spelling)
            account.notice("not fit for a dated plan: ", *error.parts, origin=error.origin)
            return attempt(Headers(chosen, [*ignored, *fields.FOR_DATED_PLANS]), account)
    except ReadingError as error:
        raise ReadingError(*error.parts, origin=error.origin, spelling=spelling) from None


class _Reader:
    def __init__(
        self,
        inputs: Inputs,
        reading: Reading,
        headers: Headers,
        converter: Converter,
        account: Account,
    ) -> None:
        self._inputs, self._reading, self._headers = inputs, reading, headers
        self._converter, self._account = converter, account
        self._gathered = Gathering(inputs.sheets, inputs.to_join, reading, headers, account)
        self._unread = self._gathered.unread
        inputs.check_ignored(self._gathered.labels)

    def read(self, default_machines: int) -> PlantData:
        account, converter = self._account, self._converter
        values = Values(self._table(default_machines), self._reading, converter, account)
        converter.calendar = calendar_of(values, converter, account)
        values.convert(self._other_units(values.table))
        with located(values.table.origin):
            plant = assemble(values, self._reading.machines, default_machines, account)
        notices.account_for_columns(values, converter, account)
        unit_checks.check_measures(values.stated, plant.labels["unit_of_measure"], account)
        has_units = converter.in_days
        numbers = self._setups(plant, values)
        if converter.in_days and not has_units:
            account.notice("the changeovers have a unit, so the table's time is TAKEN AS DAYS")
        unit_checks.check_currencies(values.stated, values.currencies)
        unmodelled.check_columns(values.table, self._headers, account)
        known = [
            *values.stated,
            *(fields.WORKING_HOURS if converter.calendar.hours_per_day else ()),
        ]
        unmodelled.check_sheets(self._gathered.main, self._unread, known, self._headers, account)
        instance = self._instance(plant, values, numbers)
        notices.note_peak(values, plant, instance, account)
        notices.note_unused_options(values, self._reading, converter, account)
        return self._with_details(instance, plant, values)

    def _table(self, default_machines: int) -> Table:
        table = self._gathered.table
        missing = self._missing(table)
        if missing and not (self._changeover_sheets() and {*missing} <= {*_SETUP, "holding_cost"}):
            raise missing_columns(missing, self._gathered.main)
        table = with_default_names(table, self._reading.defaults or {})
        if "machine" not in table.fields and self._converter.calendar.hours_by_machine:
            table = on_every_machine(table, self._reading.machines or default_machines)
        table = with_family_of_changeovers(table, self._changeover_sheets())
        return one_spelling(table) if "machine" in table.fields else table

    def _missing(self, table: Table) -> list[str]:
        given = {*table.fields, *(self._reading.defaults or ())}
        if self._reading.setup_cost_per_hour is not None:
            given.add("setup_cost")
        stand_ins = {
            "unit_cost": "holding_cost",
            "cleanup_time": "setup_time",
            "cleanup_cost": "setup_cost",
        }
        given |= {stand_ins[field] for field in given & stand_ins.keys()}
        return [field for field in fields.REQUIRED if field not in given]

    def _changeover_sheets(self) -> list[tuple[Sheet, Request]]:
        asked_for = [
            (sheet, request) for sheets, request in self._inputs.changeovers for sheet in sheets
        ]
        if self._headers.ignores(CHANGEOVERS):
            return []
        return asked_for + [
            (layout.sheet, Request(layout.sheet.name, asked_for=False))
            for layout in self._unread
            if not any(layout.sheet is sheet for sheet, _ in asked_for)
        ]

    def _other_units(self, table: Table) -> list[tuple[str, Unit, Sequence[str]]]:
        uses: list[tuple[str, Unit, Sequence[str]]] = [
            ("the cycle", unit, [""]) for _, unit in cycles_of(self._reading).values()
        ]
        if self._reading.setup_cost_per_hour:
            machines = list(set(table.names("machine")) - {""}) or [""]
            uses.append(("the hourly cost of setups", Unit("hour"), machines))
        return uses

    def _changeovers(self, plant: Plant, values: Values) -> dict[str, Floats | None]:
        candidates = self._changeover_sheets()
        if not candidates:
            return dict.fromkeys(_SETUP)
        reader = ChangeoverReader(
            plant, values, self._converter, self._reading.decimal, self._account
        )
        main = self._gathered.main.sheet
        read = [
            sheet
            for sheet, request in candidates
            if sheet is not main and reader.read(sheet, request)
        ]
        for sheets, _ in self._inputs.changeovers:
            if not any(sheet in read for sheet in sheets):
                raise no_changeovers(sheets, plant)
            others = [sheet for sheet in sheets if sheet not in (*read, *self._inputs.sheets)]
            self._unread += [find_layout(sheet, self._headers) for sheet in others]
        self._unread = [layout for layout in self._unread if layout.sheet not in read]
        return reader.matrices()

    def _setups(self, plant: Plant, values: Values) -> dict[str, Any]:
        matrices = self._changeovers(plant, values)
        missing = [field for field in self._missing(values.table) if matrices.get(field) is None]
        if missing:
            raise missing_columns(missing, self._gathered.main)
        hourly, own = self._reading.setup_cost_per_hour, {}
        for field in _SETUP:
            is_priced = field == "setup_cost" and hourly is not None
            has_cleanup = (
                field not in values.stated and field.replace("setup", "cleanup") in values.stated
            )
            fallback = 0.0 if is_priced or has_cleanup else np.nan
            own[field] = setups.own_setup(field, plant, matrices[field], fallback)
            lacking = np.isnan(own[field]) & plant.allowed
            if matrices[field] is not None and lacking.any():
                lacking &= ~setups.never_entered(plant, matrices)
            for product, machine in np.argwhere(lacking)[:1].tolist():
                if field in values.stated:
                    raise values.empty_cell(field, plant.rows[product, machine])
                raise ReadingError(
                    f"{plant.products[product]!r} has no {field}, and no changeover into it gives "
                    "one; add one, or give ",
                    Setting("defaults", "VALUE", field),
                )
            own[field] = np.nan_to_num(own[field])
        per_day = hourly / self._converter.days(Unit("hour"), plant.machines) if hourly else None
        return setups.with_extras(own, matrices, plant, per_day)

    def _instance(self, plant: Plant, values: Values, numbers: dict[str, Any]) -> Instance:
        check_limits(plant, values)
        for field in FIELDS:
            if field.name in plant.numbers and field.name not in numbers:
                stated = plant.numbers[field.name]
                numbers[field.name] = np.where(np.isnan(stated), field.default or 0.0, stated)
        if "unit_cost" in plant.numbers:
            numbers["holding_cost"] = plant.numbers["unit_cost"]
        for option, (length, unit) in cycles_of(self._reading).items():
            numbers[option] = length * self._converter.days(unit, [""]).item()
            if unit.time:
                self._account.read_as(option, f"= {numbers[option]:g} working days")
        return Instance(
            plant.products,
            machines=plant.machines,
            allowed=plant.allowed,
            family=plant.labels["family"],
            warnings=self._account.warnings,
            **numbers,
        )

    def _with_details(self, instance: Instance, plant: Plant, values: Values) -> PlantData:
        calendar = self._converter.calendar
        shelf_life = values.stated.get("shelf_life", ())
        in_calendar_days = None
        if any(stated.unit.time for stated in shelf_life) and calendar.days_per_year:
            in_calendar_days = instance.shelf_life * 365 / calendar.days_per_year
        measures = (
            each.unit.measure
            for f in ("demand_rate", "production_rate")
            for each in values.stated[f]
        )
        measure = next(filter(None, measures), "")
        for_plans = {
            f: np.nan_to_num(plant.numbers[f]) for f in fields.FOR_DATED_PLANS if f in plant.numbers
        }
        return PlantData(
            instance,
            self._converter.in_days,
            descriptions=tuple(plant.labels["description"]),
            units=tuple(unit or measure for unit in plant.labels["unit_of_measure"]),
            time_units={f: s[0].unit.time for f, s in values.stated.items() if s[0].unit.time},
            safety_stock_given=~np.isnan(
                plant.numbers.get("safety_stock", np.full(len(plant.products), np.nan))
            ),
            on_hand=for_plans.get("on_hand"),
            lot_multiple=for_plans.get("lot_multiple"),
            shelf_life_days=in_calendar_days,
            hours_per_day=tuple(map(calendar.hours_on, instance.machines)),
            days_per_year=calendar.days_per_year,
            paths=self._inputs.paths,
        )
