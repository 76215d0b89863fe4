"""Local files that appear whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from dcast.errors import InputError, Parameter


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Replace the file in one step, once the block has ended and its content is on the disk."""
    if path.exists() and not path.is_file():  # Such as /dev/stdout, which must not be replaced.
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with whole_file(path) as file:
        file.write(content)


def check_output(path: Path, inputs: Iterable[Path | None]) -> None:
    """Before any work: the output must not be a folder, nor overwrite what is being read."""
    if path.is_dir():
        raise InputError(Parameter("out", str(path)), " is a folder; give a file name.")
    for source in inputs:
        if source and source.exists() and path.exists() and path.samefile(source):
            raise InputError(
                Parameter("out", str(path)), " would overwrite an input. Choose another name."
            )
