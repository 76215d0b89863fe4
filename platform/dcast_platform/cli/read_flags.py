"""The flags that every command which reads a table shares."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from dcast.tables.options import ReadOptions

_FLAGS: dict[str, tuple[Any, str]] = {
    "encoding": (str | None, "Of a text file, such as cp1250."),
    "delimiter": (str | None, "Between the cells: one character, or tab."),
    "decimal": (str | None, "The decimal mark: . or ,"),
    "date_order": (str | None, "For dates like 01/02/2024: dmy or mdy."),
    "sheet": (str | None, "Of a workbook, by name."),
    "header_row": (int | None, "The row that holds the column names, counted from 1."),
}


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Put the flags in the place of the command's parameter `options`, and fill it from them."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        options = ReadOptions(**{name: given.pop(name) for name in _FLAGS})
        command(**given, options=options)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, Option(help=f"{text} Default: detected.")],
        )
        for name, (kind, text) in _FLAGS.items()
    ]
    with_flags.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in own + flags}
    return with_flags
