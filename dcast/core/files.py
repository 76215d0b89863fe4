"""Local files that appear whole or not at all."""

import contextlib
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from dcast.core.partial_files import partial_beside
from dcast.errors import InputError, Parameter


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Replace the file in one step, once the block has ended and its content is on the disk.

    A file that is replaced keeps its permissions.
    """
    if path.exists() and not path.is_file():  # Such as /dev/stdout, which must not be replaced.
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial_beside(path) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if sys.platform == "win32":
                file.close()  # Windows cannot rename an open file.
            _copy_permissions(path, partial := Path(file.name))
            partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise


def _copy_permissions(old: Path, new: Path) -> None:
    """With the owner, the group and any access list, as far as this user and disk can set them."""
    with contextlib.suppress(OSError):
        found = old.stat()
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.chown(new, -1, found.st_gid)
        if new.stat().st_gid != found.st_gid:
            # The old group's rights must not pass to another, which gets those of everyone.
            new.chmod(found.st_mode & 0o707 | (found.st_mode & 0o007) << 3)
            return
        shutil.copystat(old, new)
        os.utime(new)
        if sys.platform != "win32":
            os.chown(new, found.st_uid, -1)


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
