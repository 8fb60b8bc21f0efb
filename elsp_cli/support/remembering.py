"""Remembering a function's answer for as long as its argument lives."""

import functools
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

Argument = TypeVar("Argument")
Answer = TypeVar("Answer")


def remembered(function: Callable[[Argument], Answer]) -> Callable[[Argument], Answer]:
    """Like `functools.cache`, which would keep every instance of a long sweep in memory."""
    answers: WeakKeyDictionary[Argument, Answer] = WeakKeyDictionary()

    @functools.wraps(function)
    def remembering(argument: Argument) -> Answer:
        answer = answers.get(argument)
        if answer is None:
            answer = answers[argument] = function(argument)
        return answer

    return remembering
