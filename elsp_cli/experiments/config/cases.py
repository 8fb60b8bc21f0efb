"""The parameter ranges of Yao (2010), and those assumed where it gives none. Time is in days."""

DAYS_PER_YEAR = 240
BANDS = [(0.5, 0.6), (0.6, 0.7), (0.7, 0.8), (0.8, 0.9)]

_ANY_COST, _LOW_COST, _HIGH_COST = (0.0, 400.0), (0.0, 200.0), (200.0, 400.0)
_ANY_TIME, _SHORT_TIME, _LONG_TIME = (0.06, 0.5), (0.03, 0.25), (0.31, 0.53)

YAO_CASES = {
    name: {"setup_cost": cost, "setup_time": time}
    for name, cost, time in (
        ("A", _ANY_COST, _ANY_TIME),
        ("B1", _LOW_COST, _ANY_TIME),
        ("B2", _HIGH_COST, _ANY_TIME),
        ("C1", _ANY_COST, _SHORT_TIME),
        ("C2", _ANY_COST, _LONG_TIME),
        ("D1", _HIGH_COST, _SHORT_TIME),
        ("D2", _LOW_COST, _SHORT_TIME),
        ("D3", _LOW_COST, _LONG_TIME),
        ("D4", _HIGH_COST, _LONG_TIME),
    )
}
