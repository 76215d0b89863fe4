"""Where a command's result goes: a file, or with `--out -` the standard output."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from dcast.core import check_output, whole_file
from dcast.errors import InputError, Parameter
from dcast.tables import Output, check_writable, write_table

STANDARD = Path("-")


def check_rows_output(out: Path, *inputs: Path | None) -> None:
    if out != STANDARD:
        check_output(out, inputs)
        check_writable(out)


def check_file_output(out: Path | None, *inputs: Path | None) -> None:
    """For a command that prints its result, and so has no room for a file there."""
    if out == STANDARD:
        raise InputError(Parameter("out"), " needs a file's name here: the result is printed.")
    if out:
        check_output(out, inputs)


def write_rows(output: Output, out: Path, keep_semicolons: bool = False) -> None:
    with _opened(out) as file:
        write_table(file, output, out.suffix, keep_semicolons)


def place(out: Path) -> str:
    return "the standard output" if out == STANDARD else str(out)


@contextlib.contextmanager
def _opened(out: Path) -> Iterator[IO[bytes]]:
    if out == STANDARD:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with whole_file(out) as file:
            yield file
