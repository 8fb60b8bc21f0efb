"""What the text around a table of changeovers says: its field, unit, machine and direction."""

import re
from collections.abc import Sequence

from elsp_cli.files.columns.remedies import about
from elsp_cli.files.columns.units import CURRENCIES, TIMES, Unit
from elsp_cli.files.columns.vocabulary import CLOSE, OPEN, Words, listed, mentions, words_of
from elsp_cli.files.guess.header_units import parse_unit
from elsp_cli.model.errors import InputError

_CHANGEOVER_WORDS = listed("lists", "changeover_words")
_MACHINE_WORDS = listed("lists", "machine_words")
_NUMBERED_MACHINE = re.compile(rf" (?:{'|'.join(_MACHINE_WORDS)}|l(?= \d)) (\d+|\w\w?)(?= )")
_LINE_PREFIX = re.compile(r"^(?:line|l) ")
_COST_WORDS = frozenset({"cost", "price"})
_TIME_WORDS = frozenset({"time", "duration"})
_SCALES = {"k", "keur", "kusd", "thousand", "thousands", "000", "shift", "shifts", "%"}
_ENDS = {"from": "from", "previous": "from", "to": "to", "next": "to"}
_LENGTHS = "second", "minute", "hour", "day"
_DOWN, _ACROSS = {"row", "rows", "down"}, {"column", "columns", "col", "cols", "across"}


def is_about_changeovers(texts: Sequence[str]) -> bool:
    return any(mentions(text, _CHANGEOVER_WORDS) for text in texts)


def unit_words(text: str) -> Words:
    """A single letter is a unit only in brackets: "Line D" is not in days."""
    words, found = words_of(text[:200]), []
    for place, word in enumerate(words):
        in_brackets = words[:place].count(OPEN) > words[:place].count(CLOSE)
        is_alone = len(words) == 1 or words[place - 1 : place] == ("in",)
        before = words[place - 1] if place else ""
        # Not the days of "Day shift, as of 3 days ago".
        is_placed = in_brackets or before == "in" or (len(words) <= 6 and place >= len(words) - 2)
        is_time = (
            TIMES.get(word) in _LENGTHS and is_placed and before != "per" and not before.isdigit()
        )
        is_unit = is_time or word in CURRENCIES or (in_brackets and word in _SCALES)
        is_count = words[place + 1 : place + 2] != () and words[place + 1].isdigit()  # "week 12"
        is_telling = len(word) > 1 or in_brackets or is_alone or not word.isalpha()
        if is_unit and is_telling and not is_count:
            found.append(word)
    return tuple(found)


def field_in(texts: Sequence[str]) -> str | None:
    """By the first of the texts that tells."""
    for text in texts:
        words = unit_words(text)
        is_cost = mentions(text, _COST_WORDS) or any(word in CURRENCIES for word in words)
        is_time = mentions(text, _TIME_WORDS) or any(word in TIMES for word in words)
        if is_cost != is_time:
            return "setup_cost" if is_cost else "setup_time"
    return None


def unit_in(texts: Sequence[str], field: str) -> Unit:
    """By the first of the texts that names one."""
    others = CURRENCIES if field == "setup_time" else TIMES
    for text in texts:
        if words := tuple(word for word in unit_words(text) if word not in others):
            with about(f"{text!r} "):
                return parse_unit(field, words)
    return Unit()


def machines_in(texts: Sequence[str], machines: Sequence[str]) -> list[str]:
    """The machines that the nearest text names; none where the table serves them all."""
    for text in texts if len(machines) > 1 else ():
        spaced = f" {' '.join(words_of(text[:200]))} "
        names = [" ".join(words_of(machine)) for machine in machines]
        # A machine called 1 or A is meant only after a word such as "line".
        named = [n for n, name in enumerate(names) if len(name) > 2 and f" {name} " in spaced]
        numbers = _NUMBERED_MACHINE.findall(spaced)
        named = named or [
            n for n, name in enumerate(names) if _LINE_PREFIX.sub("", name) in numbers
        ]
        if named:
            return [machines[number] for number in named]
        if any(number.isdigit() or len(number) == 1 for number in numbers):
            raise InputError(
                f"{text!r} names none of the machines, {', '.join(map(repr, machines))}"
            )
    return []


def rows_are_targets(corner: Sequence[str], above: Sequence[str], titles: Sequence[str]) -> bool:
    """Whether the matrix is the other way round. `above` is the text over the columns' names."""
    for text in (*corner, *titles):
        if (end := _end_said_to_be_down(text)) is not None:
            return end == "to"
    over_columns = [ends[0] for text in above if len(ends := _ends(text)) == 1]
    if over_columns:
        return over_columns[0] == "from"
    in_corner = [_ends(text) for text in corner if _ends(text)]
    if len(in_corner) == 1 and in_corner[0] == ["to"]:
        raise InputError(
            "the corner says only 'to', which may head the rows or the columns; write "
            "'from \\ to' there if rows are from, or 'to \\ from' if not"
        )
    return bool(in_corner) and in_corner[0][0] == "to"


def _ends(text: str) -> list[str]:
    words = words_of(_spaced(text))
    return list(dict.fromkeys(_ENDS[word] for word in words if word in _ENDS))


def _spaced(text: str) -> str:
    """The short words for from and to, which mean other things in a header."""
    text = re.sub(r"\b(?:de|von)\b", "from", text[:200], flags=re.IGNORECASE)
    text = re.sub(
        r"\b(?:nach|à)\b|(?<=[/\\])\s*a\b|^a\b(?=\s*[/\\])", " to", text, flags=re.IGNORECASE
    )
    return re.sub("[↓▼⬇]", " down ", text)


def _end_said_to_be_down(text: str) -> str | None:
    """As in "rows: from, columns: to" or "To → / From ↓"."""
    words = words_of(_spaced(text).replace("→", " across ") if "↓" in text else _spaced(text))
    ends = [(place, _ENDS[word]) for place, word in enumerate(words) if word in _ENDS]
    ways = [(place, word in _DOWN) for place, word in enumerate(words) if word in _DOWN | _ACROSS]
    if not ends or not ways:
        return None
    place, is_down = ways[0]
    end = ends[0][1] if len(ways) > 1 else min(ends, key=lambda each: abs(each[0] - place))[1]
    return end if is_down else {"from": "to", "to": "from"}[end]
