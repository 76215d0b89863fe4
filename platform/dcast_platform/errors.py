"""Errors that the command line prints as a message instead of a traceback."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """What the user gave cannot be used. Exit status 2."""


class RunError(Exception):
    """The input was fine but the work could not be finished. Exit status 1."""


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, or else listing them."""
    options = {option.casefold(): option for option in known}
    if close := difflib.get_close_matches(str(word).casefold(), options, n=1):
        return f"Did you mean {options[close[0]]!r}?"
    if not options:
        return "None is expected here."
    listed = list(options.values())
    return f"Choose from: {', '.join(listed[:30])}{', ...' if len(listed) > 30 else ''}."


def describe(error: BaseException) -> str:
    """An exception on one line."""
    message = " ".join(str(error).split())[:500]
    if isinstance(error, InputError | RunError):
        return message
    return f"{type(error).__name__}: {message}" if message else type(error).__name__
