"""Where a study's table is: at a path, or in a frame that was given from Python."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

# What a results folder records in place of a frame's path.
NO_PATH = "(a frame)"


class Frame:
    """Holds a frame, which can itself be neither compared nor tested for truth."""

    def __init__(self, rows: Any) -> None:
        self.rows = rows

    def __str__(self) -> str:
        return NO_PATH


def _validate(given: Any) -> str | Frame | None:
    if given is None or isinstance(given, Frame):
        return given
    if isinstance(given, str | os.PathLike) or type(given) in (int, float):
        return str(given)
    if hasattr(given, "columns"):
        return Frame(given)
    raise ValueError("expected a path, or from Python a pandas, Polars or Arrow table.")


TableSource = Annotated[
    str | Frame | None, PlainValidator(_validate), PlainSerializer(str, when_used="unless-none")
]


def locate(source: str | Frame, folder: Path) -> str | Frame:
    """`$NAME` stands for an environment variable, unless a file is really called so."""
    if isinstance(source, Frame):
        return source
    literal = folder / Path(source).expanduser()
    expanded = folder / Path(os.path.expandvars(source)).expanduser()
    return str(literal if os.path.lexists(literal) else expanded)


def to_read(source: str | Frame) -> Any:
    return source.rows if isinstance(source, Frame) else Path(source)
