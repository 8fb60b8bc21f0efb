"""What the words of a header's unit mean. Those that might scale its numbers are refused."""

import re
from collections.abc import Sequence
from itertools import chain, groupby, pairwise

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.remedies import ReadingError, Setting, message_of, or_ignore
from elsp_cli.files.columns.units import (
    ADJECTIVES,
    CURRENCIES,
    MEASURES,
    SINGLE_PIECES,
    TIMES,
    Unit,
    is_small_change,
    times_in,
)
from elsp_cli.files.columns.vocabulary import CLOSE, ENGLISH, OPEN, Words, entries, listed
from elsp_cli.files.guess.usual_headers import Column
from elsp_cli.model.errors import InputError

_NO_MEASURE = {
    *" ".join(entries(",".join(chain(*ENGLISH["headers"].values())))).split(),
    *listed("lists", "qualifiers"),
    *listed("lists", "fillers"),
    *listed("periods", "month_names"),
    "shift",
    *TIMES,
    *CURRENCIES,
    "setups",
    "changeovers",
    "percent",
}
_SCALE = re.compile(
    r"(?!20[1-9]\d$)\d+|k|keur|kusd|mio|mn|pence|¢|‰|(hundred|thousand|million|lakh|dozen|cent)s?"
)
_UNCONVERTIBLE = re.compile(r"(shift|fortnight|season|cycle|run|batch|lot)(e?s)?|[cp]pm")
_MULTIPLE = re.compile(r"semi|half|bi|bi(weekly|monthly|annual)|semiannual|fortnightly")
_DURATION_WORDS = listed("lists", "durations")
_RUN_WORDS = listed("lists", "run_lengths")
_COVER_WORDS = listed("lists", "covers")
_DAYS_OF_COVER = listed("lists", "days_of_cover")
_RATE_WORDS = {"rate", "speed", "output", "throughput"}
_UNDER_A_DAY = "second", "minute", "hour"
_NOT_COUNTED = (
    *fields.DURATIONS,
    *fields.WORKING_HOURS,
    *("setup_cost", "cleanup_cost", "deterioration_rate", "shelf_life"),
    *fields.RATE_FACTORS,
)
_EXAMPLES = {
    **dict.fromkeys((*fields.PER_TIME, "hours_per_day", "demand_sd"), "per day"),
    **dict.fromkeys(fields.DURATIONS, "hours"),
    **dict.fromkeys((*fields.LOT_SIZES, *fields.STOCKS), "days of cover"),
    **dict.fromkeys(("efficiency", "yield", "scrap"), "%"),
    "shelf_life": "days",
}


class ScaledUnit(InputError):
    """Stating a unit is not enough: "per 4 weeks" must not be restated as "per week"."""


def unit_of(column: Column, in_list: bool = False) -> Unit:
    """No option gives a unit to a column `in_list` of demand or orders."""
    # A unit that the user gives overrules what the header's name implies, unless it is bare.
    name = () if column.unit_given and "per" in column.unit else column.name
    try:
        return parse_unit(column.field, column.unit, name)
    except InputError as error:
        example = _EXAMPLES.get(column.field, "each")
        times = times_in(column.unit)
        if column.field in fields.PER_TIME and "per" in column.unit and times:
            example = f"per {times[-1]}"
        is_scaled = isinstance(error, ScaledUnit)
        remedy = "convert its numbers first, and then" if is_scaled else "convert it, or"
        how = f": if that is '{example}', with ", column.restated(example)
        raise ReadingError(
            *(f"column {column.header!r} ", *message_of(error), f"; {remedy} state its true unit"),
            *((" in the header",) if in_list else how),
            *or_ignore(column.field),
        ) from error


def parse_unit(field: str, words: Words, name: Words = ()) -> Unit:
    """`name` is the rest of the header. An InputError continues a sentence that begins with it."""
    words = tuple(part for word in words for part in _expanded(word))
    # Each pair of brackets is a phrase of its own: "(€/kg) (per year)".
    phrases = [list(p) for apart, p in groupby(words, lambda w: w in (OPEN, CLOSE)) if not apart]
    for word, following in pairwise([*words, ""]):
        counted = MEASURES.get(following) in ("unit", "piece", *SINGLE_PIECES)
        millions = word in ("m", "mm") and (counted or following in CURRENCIES)
        if millions or may_scale(word):
            raise ScaledUnit(f"has {word!r} in its unit, which may scale the numbers")
    percent = "%" in words or "percent" in words
    if percent and field not in fields.SHARES:
        needs = " (a share of the unit cost needs a unit_cost column and "
        hint = needs, Setting("holding_rate"), ")"
        raise ReadingError("is a percentage", *(hint if field == "holding_cost" else ()))
    said = {*name, *words}
    time_per_piece = field == "production_rate" and _is_time_per_piece(phrases, name)
    time = _time(field, phrases, time_per_piece) or ("day" if said & _DAYS_OF_COVER else None)
    return Unit(
        time=time,
        measure=None if field in _NOT_COUNTED else _measure(field, phrases),
        currency=_currency(field, phrases),
        percent=percent,
        time_per_piece=time_per_piece,
        run_length=field in fields.LOT_SIZES and _is_run_length(time, said),
        calendar_time="calendar" in said
        or (field == "shelf_life" and not said & {"working", "workday", "workdays"}),
    )


def may_scale(word: str) -> bool:
    return bool(_SCALE.fullmatch(word) or _MULTIPLE.fullmatch(word))


def _expanded(word: str) -> Words:
    return ("per", ADJECTIVES[word]) if word in ADJECTIVES else (word,)


def _around_per(phrases: Sequence[list[str]]) -> tuple[list[str], list[str]]:
    """The words before each phrase's first "per", and those after it."""
    above, below = [], []
    for phrase in phrases:
        per = phrase.index("per") if "per" in phrase else len(phrase)
        above += phrase[:per]
        below += phrase[per + 1 :]
    return above, below


def _is_time_per_piece(phrases: Sequence[list[str]], name: Words) -> bool:
    above, below = _around_per(phrases)
    if any(word in TIMES for word in below):
        return False
    times = [word for word in above if word in TIMES]
    if any("per" in phrase[1:] and set(phrase) & set(times) for phrase in phrases):
        return True
    if _DURATION_WORDS.intersection(name):
        if times and not below and TIMES[times[0]] not in _UNDER_A_DAY:
            raise InputError("is too long to be the time for one piece")
        return True
    # "Output (hour)" is pieces an hour, but "Run (min)" or "Rate (s)" may be either.
    for word in times[:1]:
        long_or_short = TIMES[word] == "minute" or word in ("hours", "hrs")
        if TIMES[word] == "second" or (long_or_short and not _RATE_WORDS.intersection(name)):
            raise InputError(f"could be pieces per {TIMES[word]}, or {TIMES[word]}s per piece")
    return False


def _time(field: str, phrases: Sequence[list[str]], time_per_piece: bool) -> str | None:
    above, below = _around_per(phrases)
    times = {TIMES[word] for word in (*above, *below) if word in TIMES}
    if field == "hours_per_day":
        times.discard("hour")
        if times & {"second", "minute"}:
            raise InputError("is not in hours")
    if len(times) > 1:
        raise InputError(f"names two units of time, {' and '.join(sorted(times))}")
    odd: list[str] = []
    if time_per_piece or field in fields.WORKING_HOURS:
        pass
    elif field == "production_rate" and not times and "shift" in below:
        return "shift"
    elif field in (*fields.PER_TIME, "demand_sd"):
        if any("per" in p and TIMES.keys() & p[: p.index("per")] for p in phrases):
            raise InputError("is a time per unit, where a quantity per unit of time is needed")
        odd = [word for word in (*above, *below) if _UNCONVERTIBLE.fullmatch(word)]
        if not {"period", "time"} & set(below):
            odd += [word for word in below if word not in MEASURES and word != "per"]
    elif field in (*fields.DURATIONS, "shelf_life"):
        if any(word in TIMES for word in below):
            raise InputError("is per unit of time, where a length of time is needed")
        odd = [word for word in above if word not in ("in", "t", "time", "unit", "units")]
    elif field in (*fields.LOT_SIZES, *fields.STOCKS):
        if any(word in TIMES for word in below):
            raise InputError(f"is per {times.pop()}, where a quantity is needed")
        odd = [word for word in above if word.startswith(("shift", "batch", "lot", "cycle"))]
    elif times and field != "production_cost":
        hint = " (a cost by the hour is ", Setting("setup_cost_per_hour"), ")"
        cause = f"is per {times.pop()}, but {field} does not depend on time"
        raise ReadingError(cause, *(hint if field == "setup_cost" else ()))
    if odd and not times:
        raise ScaledUnit(f"has {odd[0]!r} where a unit of time, from seconds to years, belongs")
    return times.pop() if times else None


def _is_run_length(time: str | None, said: set[str]) -> bool:
    if time is None and said & {"time", "duration"}:
        raise InputError("is a length of time, but has no unit")
    if time is None or said & _COVER_WORDS:
        return False
    if time in _UNDER_A_DAY or said & _RUN_WORDS:
        return True
    raise InputError(f"could be {time}s of running or {time}s of cover")


def _measure(field: str, phrases: Sequence[list[str]]) -> str | None:
    is_cost = field.endswith("cost")
    words = _around_per(phrases)[1] if is_cost else [w for phrase in phrases for w in phrase]
    if is_cost:  # "Cost (kg)", but "pounds" there are money
        words += [w for w in _around_per(phrases)[0] if w in MEASURES and MEASURES[w] != "lb"]
    known = [MEASURES[word] for word in words if word in MEASURES]
    # Where a measure would stand, an unknown word is one: "sacks/day", "€ per sack", "(sacks)".
    pairs = [pair for phrase in phrases for pair in pairwise(["", *phrase, ""])]
    placed = [b for a, b in pairs if a == "per"] + [a for a, b in pairs if b == "per"]
    placed += [phrase[-1] for phrase in phrases if len(phrase) < 3 and phrase[-1].endswith("s")]
    unknown = [w.removesuffix("s") for w in placed if w in words and _is_unknown(w)]
    measure = next(iter([*known, *unknown]), None)
    # A cost "per unit" is per whatever demand is counted in.
    return None if measure in ("unit", "piece") and is_cost else measure


def _is_unknown(word: str) -> bool:
    return word.isalpha() and word not in _NO_MEASURE and word not in MEASURES


def _currency(field: str, phrases: Sequence[list[str]]) -> str | None:
    words = [word for phrase in phrases for word in phrase]
    known = [CURRENCIES[word] for word in words if word in CURRENCIES]
    if not field.endswith("cost"):
        if any(not is_small_change(currency) for currency in known):
            raise InputError(f"is an amount of money, which {field} is not")
        return None
    above = _around_per(phrases)[0]
    known += ["£" for word in above if word in ("pound", "pounds")]
    # Where a currency would stand, an unknown word is one: "ZAR/day", "(ZAR)".
    placed = [p[p.index("per") - 1] for p in phrases if "per" in p[1:] and p[0] != "per"]
    placed += [phrase[0] for phrase in phrases if len(phrase) == 1 and len(phrase[0]) in (2, 3)]
    return next(iter([*known, *filter(_is_unknown, placed)]), None)
