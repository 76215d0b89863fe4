"""Errors and notes that name a parameter, so that each interface can spell it in its own way."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Parameter:
    """A parameter that a message mentions, perhaps with a value to give it."""

    name: str
    value: Any = None

    def as_argument(self) -> str:
        return f"`{self.name}`" if self.value is None else f"{self.name}={self.value!r}"

    def as_key(self) -> str:
        """As a study file has it."""
        return f"`{self.name}`" if self.value is None else f"`{self.name}: {self.value!r}`"

    def as_flag(self) -> str:
        flag = "--" + self.name.replace("_", "-")
        if self.value is None or self.value is True:
            return flag
        listed = isinstance(self.value, list | tuple)
        value = ",".join(map(str, self.value)) if listed else str(self.value)
        return f"{flag}={value}" if value.startswith("-") else f"{flag} {value or repr('')}"


class Message(str):
    """Text that spells its parameters as Python arguments, and can spell them otherwise.

    Examples
    --------
    >>> message = Message("Give ", Parameter("date_order", "dmy"), ".")
    >>> print(message, message.spelled(Parameter.as_flag))
    Give date_order='dmy'. Give --date-order dmy.
    """

    parts: tuple[str | Parameter, ...]

    def __new__(cls, *parts: str | Parameter) -> Self:
        flat = [p for part in parts for p in (part.parts if isinstance(part, Message) else [part])]
        message = super().__new__(cls, _join(flat, Parameter.as_argument))
        message.parts = tuple(flat)
        return message

    def spelled(self, spell: Callable[[Parameter], str]) -> str:
        return _join(self.parts, spell)


def _join(parts: Iterable[str | Parameter], spell: Callable[[Parameter], str]) -> str:
    return "".join(spell(part) if isinstance(part, Parameter) else part for part in parts)


class InputError(ValueError):
    """What the user gave cannot be used. The command line exits with status 2.

    Attributes
    ----------
    parameter : str or None
        The name of the first parameter that the message mentions.
    """

    def __init__(self, *parts: str | Parameter) -> None:
        self.message = Message(*parts)
        named = (part.name for part in self.message.parts if isinstance(part, Parameter))
        self.parameter = next(named, None)
        super().__init__(self.message)


class RunError(Exception):
    """The input was fine but the work could not be finished. Exit status 1."""


def did_you_mean(word: object, known: Iterable[str]) -> str:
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
