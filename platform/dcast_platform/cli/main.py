"""The `dcast` command."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from dcast.core import explained
from dcast.errors import InputError, Message, RunError
from dcast_platform.cli import (
    datasets,
    diagnosing,
    estimating,
    exporting,
    labeling,
    own_tables,
    reviewing,
    studies,
)
from dcast_platform.cli.console import say
from dcast_platform.cli.read_flags import TableCommand

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for table_command in (
    diagnosing.diagnose,
    own_tables.fit,
    own_tables.predict,
    labeling.suggest,
    labeling.evaluate,
    labeling.compare,
    estimating.estimate,
    reviewing.explain,
    reviewing.review,
    own_tables.bias,
):
    app.command(cls=TableCommand)(table_command)
app.command()(exporting.export)
for command in (
    studies.run,
    studies.aggregate,
    studies.report,
    studies.status,
    studies.sync,
    studies.ui,
    datasets.datasets,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        import dcast

        print(f"dcast {dcast.__version__}")
        raise typer.Exit


@app.callback()
def _dcast(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Induce, measure and mitigate selection bias."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0 on success, 2 on bad input, and 1 otherwise."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the locale.
    try:
        app(arguments, prog_name="dcast")
    except InputError as error:
        _fail(error.message, 2)
    except RunError as error:
        _fail(str(error), 1)
    except ModuleNotFoundError as error:
        if (missing := explained(error, "This command")) is None:
            raise
        _fail(str(missing), 1)
    except MemoryError:
        _fail("Out of memory. Use fewer rows or columns, or a larger machine.", 1)
    except OSError as error:
        if error.errno is None:
            raise
        cause = f"{error.filename}: {os.strerror(error.errno)}." if error.filename else str(error)
        _fail(cause, 2 if error.errno in (errno.ENOENT, errno.EACCES, errno.EISDIR) else 1)
    except SystemExit as ending:
        if ending.code == 130:  # Typer's answer to Ctrl-C.
            _fail("Interrupted.", 1)
        raise
    sys.exit(0)


def _fail(message: str, status: int) -> NoReturn:
    sys.stdout.flush()
    say(Message("dcast: ", message))
    sys.exit(status)
