"""Errors whose message is meant for the user."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 20


class InputError(ValueError):
    """A file, config or argument is wrong; the message says where and why."""


class InvalidSchedule(ValueError):
    """A schedule cannot be run, or misstates its cost."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint to follow "unknown ...; ": the nearest choice, or else the first few."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in reversed(known)}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    if not known:
        return "there are none to choose from"
    more = f" and {len(known) - _MOST_LISTED:,} more" if len(known) > _MOST_LISTED else ""
    return f"choose from {', '.join(known[:_MOST_LISTED])}{more}"
