"""Errors whose message is meant for the user."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, config or argument is wrong; the message says where and why."""


class InvalidSchedule(ValueError):
    """A schedule cannot be run, or misstates its cost."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint to follow "unknown ...; ": the nearest choice, or else all of them."""
    known = list(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(known)}" if known else "there are none to choose from"
