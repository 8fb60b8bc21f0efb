"""Headers and their units. The calendar is 8 hours a day and 260 days a year."""

import pytest

from elsp_cli import InputError
from tests.files.samples import BOLT, CALENDAR, HEADER, PLAIN


def one_product(field, header, cell="6"):
    row = dict(zip(HEADER.split(","), BOLT.split(","), strict=True))
    row.pop(field, None)
    row[header] = cell
    return ";".join(row) + "\n" + ";".join(row.values())


@pytest.mark.parametrize(
    ("field", "header", "in_days"),
    [
        ("demand_rate", "Demand", 6),
        ("demand_rate", "Annual demand", 6 / 260),
        ("demand_rate", "Annual demand (2024)", 6 / 260),
        ("demand_rate", "DEMAND [pcs/wk]", 6 / 5),
        ("demand_rate", "Monthly forecast", 6 * 12 / 260),
        ("demand_rate", "demand_per_day", 6),
        ("production_rate", "Run rate (units/hr)", 48),
        ("production_rate", "Units per hour", 48),
        ("production_rate", "Production rate (uph)", 48),
        ("production_rate", "Line speed (bpm)", 6 * 480),
        ("production_rate", "Line speed [1/min]", 6 * 480),
        ("setup_time", "Set-up time (minutes)", 6 / 480),
        ("setup_time", "C/O time [h]", 6 / 8),
        ("setup_time", "Changeover (weeks)", 30),
        ("setup_cost", "Changeover cost", 6),
        ("setup_cost", "Cost per setup ($)", 6),
        ("holding_cost", "Carrying cost ($/unit/year)", 6 / 260),
        ("deterioration_rate", "Spoilage (% per week)", 0.06 / 5),
        ("deterioration_rate", "Decay rate (1/day)", 6),
    ],
)
def test_usual_header_is_found_and_converted_to_days(read, field, header, in_days):
    instance = read(one_product(field, header), **CALENDAR)
    assert getattr(instance, field).item() == pytest.approx(in_days)


@pytest.mark.parametrize("header", ["Item", "SKU", "Part No.", "Product name", "Item #"])
def test_usual_header_for_the_product(read, header):
    assert read(one_product("product", header, "007")).products == ("007",)


@pytest.mark.parametrize(
    ("field", "header", "message"),
    [
        ("demand_rate", "Demand ('000/year)", "may scale"),
        ("demand_rate", "Demand (M units/year)", "may scale"),
        ("demand_rate", "Demand (biweekly)", "may scale"),
        ("demand_rate", "Demand (per shift)", "'shift'"),
        ("demand_rate", "Annual sales ($)", "money"),
        ("demand_rate", "Demand (days/unit)", "time per unit"),
        ("production_rate", "Rate (s)", "could be pieces per second"),
        ("setup_time", "Setup time (m)", "'m'"),
        ("setup_cost", "Setup cost ($/hour)", "per hour"),
        ("holding_cost", "Holding cost (%)", "--holding-rate"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(read, field, header, message):
    with pytest.raises(InputError) as refusal:
        read(one_product(field, header), **CALENDAR)
    assert message in str(refusal.value)
    assert f'--column "{field}={header} [' in str(refusal.value)


def test_every_missing_flag_is_named_at_once(read):
    typed = PLAIN.replace("setup_time", "Setup (h)").replace("holding_cost", "Unit cost")
    with pytest.raises(InputError, match=r"(?s)--hours-per-day.*--days-per-year.*--holding-rate"):
        read(typed)


def test_unit_cost_and_holding_rate_give_the_holding_cost(read):
    instance = read(one_product("holding_cost", "Unit cost", "52"), holding_rate=0.2, **CALENDAR)
    assert instance.holding_cost.item() == pytest.approx(0.04)


def test_a_bare_rate_beside_a_yearly_one_is_not_guessed_at(read):
    typed = PLAIN.replace("demand_rate", "Annual demand").replace("production_rate", "Output")
    with pytest.raises(InputError, match="'Output' has no unit of time"):
        read(typed, **CALENDAR)
    instance = read(typed, columns={"production_rate": "Output [per week]"}, **CALENDAR)
    assert instance.production_rate[0, 0] == pytest.approx(40)


def test_kilograms_beside_tonnes_are_refused(read):
    typed = PLAIN.replace("demand_rate", "Demand (kg/day)")
    with pytest.raises(InputError, match="mixed units"):
        read(typed.replace("production_rate", "Output (t/day)"))


def test_hours_and_minutes_need_a_column_in_hours(read):
    instance = read(one_product("setup_time", "Setup time (h:mm)", "1:30"), **CALENDAR)
    assert instance.setup_time.item() == 1.5 / 8
    with pytest.raises(InputError, match="hours and minutes"):
        read(one_product("setup_time", "Setup time (min)", "1:30"), **CALENDAR)


def test_chosen_column_wins_and_keeps_its_unit(read):
    typed = f"{HEADER},Bedarf (per week)\n{BOLT},50"
    assert read(typed, columns={"demand_rate": "bedarf"}, **CALENDAR).demand_rate.item() == 10


def test_a_calendar_that_converts_nothing_is_pointed_out(read, caplog):
    assert read(PLAIN, hours_per_day=8).setup_time[0, 0] == 0.5
    assert "--hours-per-day is not used" in caplog.text


def test_the_reader_says_how_it_read_each_column(read, caplog):
    read(f"{HEADER.replace('setup_time', 'Setup (h)')},Notes\n{BOLT},x", **CALENDAR)
    assert "'Setup (h)': in hours, at 8 hours a day" in caplog.text
    assert "'demand_rate': no unit given: TAKEN AS PER DAY" in caplog.text
    assert "'Notes'" in caplog.text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"columns": {"demand": "x"}}, "did you mean 'demand_rate'"),
        ({"columns": {"demand_rate": "x"}}, "no header 'x'"),
        ({"hours_per_day": 25}, "--hours-per-day"),
        ({"days_per_year": float("nan")}, "--days-per-year"),
        ({"holding_rate": 10}, "0.1 for 10%"),
        ({"encoding": "klingon"}, "unknown encoding"),
    ],
)
def test_bad_flag_is_refused(read, flags, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN, **flags)


def test_a_setup_time_may_repeat_its_headers_unit_but_not_contradict_it(read):
    text = PLAIN.replace("setup_time", "Setup (min)").replace(",0.25,", ",120 Minutes,")
    instance = read(text.replace(",0.5,", ",240min,"), hours_per_day=8)
    assert instance.setup_time.ravel() == pytest.approx([0.5, 0.25])
    with pytest.raises(InputError, match=r"row 2 .*'4 h' .*one unit"):
        read(text.replace(",0.5,", ",4 h,").replace(" Minutes", ""), hours_per_day=8)
