"""The flags that every command which reads a table shares: one for each field of `ReadOptions`."""

import dataclasses
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from dcast.tables import ReadOptions
from dcast_platform.cli.options import listed

_FIELDS = dataclasses.fields(ReadOptions)


class TableCommand(TyperCommand):
    """Takes those flags besides its own, and leaves them in `context.obj`, as arguments."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.params = [*self.params, *map(_flag, _FIELDS)]

    def invoke(self, ctx: Any) -> Any:
        ctx.obj = {}
        for field in _FIELDS:
            if (value := ctx.params.pop(field.name)) is not None:
                ctx.obj[field.name] = listed(value) if field.default == () else value
        return super().invoke(ctx)


def _flag(field: dataclasses.Field[Any]) -> Any:
    """Typer makes options from functions only, so this takes the one of a small function."""
    flag, text = "--" + field.name.replace("_", "-"), field.metadata["help"]
    kind: Any = field.type
    option = typer.Option(flag, help=f"{text} Default: detected.")
    if field.default == ():
        kind, option = str | None, typer.Option(flag, help=text, metavar="A,B")

    def holder(value: Annotated[kind, option] = None) -> None: ...

    app = typer.Typer(add_completion=False)
    app.command()(holder)
    (made,) = typer.main.get_command(app).params
    made.name = field.name
    return made
