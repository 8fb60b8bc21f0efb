from datetime import date, datetime

import numpy as np
import pytest

from elsp_cli import InputError
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dates import parse_closed, parse_moment
from elsp_cli.planning.margins import working_shelf_life
from elsp_cli.planning.shifts import parse_shifts
from tests.instances import draw
from tests.planning.plants import plant_of, working_minutes


@pytest.mark.parametrize(
    ("text", "days", "hours"),
    [
        ("Mon-Fri 06:00-22:00", 5, 80),
        ("monday - friday 6-14, 14-22; Sat 06:00-12:30", 6, 86.5),
        ("Mon,Wed 08:00-16:00, Fri 08:00-12:00", 3, 20),
        ("Sun-Thu 22:00-06:00", 5, 40),
        ("Sat–Mon 00:00–24:00", 3, 72),
        ("daily 06:00-18:00 18:00-06:00", 7, 168),
    ],
)
def test_days_and_hours_are_counted(text, days, hours):
    week = parse_shifts([text])[None]
    assert (week.days, week.hours) == (days, hours)


def test_a_machines_name_holds_until_the_next():
    weeks = parse_shifts(["Mon 6-7", "A=1=Tue 6-8; Wed 6-8; Line 2: Thu 6-9", "Fri 6-7"])
    assert {name: week.hours for name, week in weeks.items()} == {None: 2, "A=1": 4, "Line 2": 3}


def test_closed_days_may_be_lists_and_ranges():
    closed = parse_closed(["2027-02-27..2027-03-01, 2027-12-24"])
    assert closed == {date(2027, 2, 27), date(2027, 2, 28), date(2027, 3, 1), date(2027, 12, 24)}


def test_an_ambiguous_date_is_shown_both_ways():
    with pytest.raises(InputError, match=r"ambiguous.*2027-04-03 or 2027-03-04"):
        parse_moment("03/04/2027", "--start")


def test_a_night_shift_belongs_to_the_day_on_which_it_begins():
    plant = plant_of(draw(0, 2), "Sun-Thu 22:00-06:00", closed=[date(2027, 1, 5)])
    clock, times = Clock(plant, 0), np.array([0, 6, 14, 15]) / 8
    assert [f"{moment:%a %H}" for moment in clock.moments(times, "after")] == [
        *("Mon 00", "Mon 22", "Wed 22", "Wed 23")
    ]
    assert clock.moments(times[2:3], "before") == [datetime(2027, 1, 5, 6)]


@pytest.mark.parametrize("days", [2, 2.5, 10, 14])
def test_the_least_work_in_a_shelf_life_is_that_of_counting_minutes(days):
    plant = plant_of(
        draw(0, 2), "Mon-Fri 06:00-22:00; Sat 22:00-03:00", weeks=3, shelf_life_days=days
    )
    worked, life = np.append(0, np.cumsum(working_minutes(plant, 0, 40))), int(days * 1440)
    least = (worked[life:] - worked[:-life])[: 21 * 1440 + 1].min() / 60 / plant.hours_per_day[0]
    assert working_shelf_life(plant) == pytest.approx(least)
