"""What the words of a column's unit mean. Those that might scale its numbers are refused."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from elsp_cli.files.columns.fields import PER_TIME
from elsp_cli.model.errors import InputError


def _spellings(**meanings: str) -> dict[str, str]:
    return {
        word + plural: meaning
        for meaning, words in meanings.items()
        for word in (meaning, *words.split())
        for plural in ("", "s")[: 1 + (len(word) > 1)]
    }


TIMES = _spellings(
    second="sec s",
    minute="min",
    hour="hr h hh",
    day="d workday",
    week="wk w",
    month="mo mth",
    quarter="qtr",
    year="yr y annum pa",
)
ADJECTIVES = {
    **{f"{time}ly": time for time in ("hour", "week", "month", "quarter", "year")},
    **{"daily": "day", "annual": "year", "annually": "year"},
}
PIECES = _spellings(unit="item piece pc part bottle can each ea qty quantity")
_MEASURES = PIECES | _spellings(
    kg="kilo kilogram",
    gram="g",
    tonne="t ton",
    lb="",
    litre="l liter",
    ml="",
    gallon="gal",
    metre="m meter",
    foot="ft feet",
    m2="",
    m3="",
    case="",
    box="boxe",
    carton="",
    pallet="",
)
_DOLLARS = "$", "usd", "cad", "aud", "nzd", "us$", "r$", "dollar", "dollars"
CURRENCIES = {
    **{sign: sign for sign in ("€", "£", "¥", "₹", "₩", "₽", "₺", "₪", "₱", "฿", "₫", "chf", "zł")},
    **dict.fromkeys(_DOLLARS, "$"),
    **dict.fromkeys(("eur", "euro", "euros"), "€"),
    **dict.fromkeys(("jpy", "cny", "rmb", "yen", "元", "円"), "¥"),
    **dict.fromkeys(("kr", "sek", "nok", "dkk"), "kr"),
    **{"gbp": "£", "inr": "₹", "pln": "zł", "kč": "kč", "czk": "kč"},
}
_SCALE = re.compile(
    r"(?!20[1-9]\d$)\d+|k|keur|kusd|mio|mn|pence|¢|‰|(hundred|thousand|million|lakh|dozen|cent)s?"
)
_UNCONVERTIBLE = re.compile(r"(shift|fortnight|season|cycle|run|batch|lot)(e?s)?|[bcpu]pm")
_MULTIPLE = re.compile(r"semi|half|bi|bi(weekly|monthly|annual)|semiannual|fortnightly")
_SHORTHANDS = (
    (r"#", " no "),
    (r"\bc/o\b", "changeover"),
    (r"\bp\.\s?a\b|/\s*a\b", " per year "),
    (r"\b[bpu]ph\b", " per hour "),
    (r"((?<![\d.,])1\s*)?/|\ban? (?=hour|day|week|month|year)", " per "),
)


@dataclass(frozen=True)
class Unit:
    time: str | None = None
    measure: str | None = None
    currency: str | None = None
    percent: bool = False


def words_of(text: str) -> tuple[str, ...]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    for pattern, words in _SHORTHANDS:
        text = re.sub(pattern, words, text)
    return tuple(re.findall(r"\bm[23]\b|[^\W\d_]+|\d+|[%‰$¢-¥฿₠-₿]", text))


def parse_unit(field: str, words: Sequence[str]) -> Unit:
    """Raises InputError with the rest of a sentence that begins with the column's header."""
    words = [part for word in words for part in _expanded(word)]
    for word, following in pairwise([*words, ""]):
        millions = word in ("m", "mm") and (following in PIECES or following in CURRENCIES)
        if millions or _SCALE.fullmatch(word) or _MULTIPLE.fullmatch(word):
            raise InputError(f"has {word!r} in its unit, which may scale the numbers")
    currency = next((CURRENCIES[word] for word in words if word in CURRENCIES), None)
    if currency and not field.endswith("cost"):
        raise InputError(f"is an amount of money, which {field} is not")
    percent = "%" in words or "percent" in words
    if percent and field != "deterioration_rate":
        raise InputError(
            "is a percentage (for a share of the unit cost, use a unit_cost column "
            "and --holding-rate)"
        )
    return Unit(
        time=_time(field, words),
        measure=_measure(field, words),
        currency=currency,
        percent=percent,
    )


def _expanded(word: str) -> tuple[str, ...]:
    return ("per", ADJECTIVES[word]) if word in ADJECTIVES else (word,)


def _time(field: str, words: list[str]) -> str | None:
    per = words.index("per") if "per" in words else len(words)
    above, below = words[:per], words[per + 1 :]
    times = {TIMES[word] for word in words if word in TIMES}
    if len(times) > 1:
        raise InputError(f"names two units of time, {' and '.join(sorted(times))}")
    if field in PER_TIME:
        if below and any(word in TIMES for word in above):
            raise InputError("is a time per unit, where a quantity per unit of time is needed")
        odd = [word for word in words if _UNCONVERTIBLE.fullmatch(word)]
        if not times and not {"period", "time"} & set(below):
            odd += [word for word in below if word not in _MEASURES and word != "per"]
    elif field == "setup_time":
        if any(word in TIMES for word in below):
            raise InputError("is per unit of time, where the length of one setup is needed")
        odd = [word for word in above if word not in ("in", "t", "time", "unit", "units")]
    elif field == "shelf_life":
        odd = []
    elif times:
        raise InputError(f"is per {times.pop()}, but {field} does not depend on time")
    else:
        odd = []
    if odd and not times:
        raise InputError(f"has {odd[0]!r} where a unit of time, from seconds to years, belongs")
    return times.pop() if times else None


def _measure(field: str, words: list[str]) -> str | None:
    if field in ("setup_time", "setup_cost", "deterioration_rate"):
        return None
    measure = next((_MEASURES[word] for word in words if word in _MEASURES), None)
    # A cost "per unit" is per whatever demand is counted in.
    return None if measure == "unit" and field.endswith("cost") else measure
