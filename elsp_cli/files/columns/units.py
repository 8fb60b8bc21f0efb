"""What the words of a column's unit mean. Those that might scale its numbers are refused."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.vocabulary import CLOSE, ENGLISH, OPEN, Words, entries, listed, meanings
from elsp_cli.model.errors import InputError


def _with_plurals(spellings: Mapping[str, str]) -> dict[str, str]:
    words = {**{meaning: meaning for meaning in spellings.values()}, **spellings}
    plurals = {
        word + ("es" if word.endswith(("x", "ch")) else "s"): meaning
        for word, meaning in words.items()
        if len(word) > 1
    }
    return plurals | words


TIMES = _with_plurals(meanings("times"))
ADJECTIVES = meanings("adjectives")
_SINGLE_PIECES = listed("lists", "single_pieces")
MEASURES = _with_plurals(
    {word: word for word in (*ENGLISH["measures"], *_SINGLE_PIECES)}
    | meanings("measures")
    | {"btl": "bottle"}
)
_SIGN_OF = meanings("currency_signs")
CURRENCIES = meanings("currencies") | {
    word: word for word in (*ENGLISH["currencies"], *_SIGN_OF, *listed("lists", "other_currencies"))
}
_SMALL_CHANGE = "pence", "cents"
_PACKS_AND_WEIGHTS = set(ENGLISH["measures"]) - {"unit", "piece"}
_NO_MEASURE = {
    *(
        word
        for tiers in ENGLISH["headers"].values()
        for word in " ".join(entries(",".join(tiers))).split()
    ),
    *listed("lists", "qualifiers"),
    *listed("lists", "fillers"),
    *listed("periods", "month_names"),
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
    *("setup_cost", "cleanup_cost", "deterioration_rate", "efficiency", "shelf_life"),
    "units_per_cycle",
)


@dataclass(frozen=True)
class Unit:
    time: str | None = None
    measure: str | None = None
    currency: str | None = None
    percent: bool = False
    time_per_piece: bool = False
    """The inverse of a production rate."""
    run_length: bool = False
    """A lot given by how long it runs, where any other quantity in time is the demand it covers."""
    calendar_time: bool = False


def parse_unit(field: str, words: Words, name: Words = ()) -> Unit:
    """`name` is the rest of the header. An InputError continues a sentence that begins with it."""
    words = tuple(part for word in words for part in _expanded(word))
    # Each pair of brackets is a phrase of its own.
    phrases = [list(p) for apart, p in groupby(words, lambda w: w in (OPEN, CLOSE)) if not apart]
    for word, following in pairwise([*words, ""]):
        counted = MEASURES.get(following) in ("unit", "piece", *_SINGLE_PIECES)
        millions = word in ("m", "mm") and (counted or following in CURRENCIES)
        if millions or may_scale(word):
            raise InputError(f"has {word!r} in its unit, which may scale the numbers")
    percent = "%" in words or "percent" in words
    if percent and field not in ("deterioration_rate", "efficiency"):
        hint = " (a share of the unit cost is a holding rate)" if field == "holding_cost" else ""
        raise InputError(f"is a percentage{hint}")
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


def require_one_kind(kinds: Mapping[str, str | None]) -> None:
    """Refuse two currencies, or two measures of quantity, each keyed by where it stands."""
    places = {kind: place for place, kind in reversed(list(kinds.items())) if kind}
    for pair in combinations(sorted(places), 2):
        if not (_includes(*pair) or _includes(*reversed(pair))):
            both = " and ".join(f"{kind} in {places[kind]!r}" for kind in pair)
            raise InputError(f"mixed units: {both}; convert them to one")


def may_scale(word: str) -> bool:
    return bool(_SCALE.fullmatch(word) or _MULTIPLE.fullmatch(word))


def is_small_change(currency: str | None) -> bool:
    return currency in _SMALL_CHANGE


def _includes(general: str, particular: str) -> bool:
    if general == "unit":
        return particular not in _PACKS_AND_WEIGHTS
    if general == "piece":
        return particular in _SINGLE_PIECES
    return _SIGN_OF.get(particular) == general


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
    elif field in fields.PER_TIME:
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
        raise InputError(f"is per {times.pop()}, but {field} does not depend on time")
    if odd and not times:
        raise InputError(f"has {odd[0]!r} where a unit of time, from seconds to years, belongs")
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
    # Where a measure would stand, an unknown word is one.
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
    # Where a currency would stand, an unknown word is one.
    placed = [p[p.index("per") - 1] for p in phrases if "per" in p[1:] and p[0] != "per"]
    placed += [phrase[0] for phrase in phrases if len(phrase) == 1 and len(phrase[0]) in (2, 3)]
    return next(iter([*known, *filter(_is_unknown, placed)]), None)
