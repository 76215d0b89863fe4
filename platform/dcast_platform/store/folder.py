"""A results folder, on the local disk or behind any `pyarrow.fs` URI."""

import contextlib
import errno
import posixpath
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import fs

from dcast.core import write_whole
from dcast.errors import InputError, RunError, describe
from dcast_platform.redaction import redact


class Folder:
    """Files are named relative to the folder, and appear whole or not at all.

    `local` is the folder's path if it is on this machine. `str` of it holds no credentials.
    """

    def __init__(self, location: str | Path) -> None:
        location = str(location)
        self._shown = redact(location)
        if "://" in location:
            try:
                self.filesystem, self.root = fs.FileSystem.from_uri(location)
            except (pa.ArrowException, OSError) as error:
                raise InputError(f"Cannot open {self}: {redact(describe(error))}") from None
        else:
            self.filesystem = fs.LocalFileSystem()
            self.root = Path(location).expanduser().resolve().as_posix()
        self.local = Path(self.root) if isinstance(self.filesystem, fs.LocalFileSystem) else None

    def __str__(self) -> str:
        return self._shown

    def show(self, name: str) -> str:
        """Where a file is, for a message."""
        return posixpath.join(self._shown.partition("?")[0], name)

    def path(self, name: str) -> str:
        return posixpath.join(self.root, name)

    def exists(self, name: str) -> bool:
        with self._explained("read", name):
            return bool(self.filesystem.get_file_info(self.path(name)).type != fs.FileType.NotFound)

    def names(self, directory: str = "") -> list[str]:
        """The entries of a directory, less hidden ones, which include half-written files."""
        selector = fs.FileSelector(self.path(directory).rstrip("/"), allow_not_found=True)
        with self._explained("read", directory):
            found = [info.base_name for info in self.filesystem.get_file_info(selector)]
        return sorted(posixpath.join(directory, name) for name in found if name[0] not in "._")

    def read(self, name: str) -> bytes:
        with self._explained("read", name), self.filesystem.open_input_file(self.path(name)) as f:
            return bytes(f.read())

    def write(self, name: str, content: bytes) -> None:
        with self._explained("write", name):
            if self.local:
                write_whole(self.local / name, content)
            else:  # An object store shows an upload only once it is complete.
                with self.filesystem.open_output_stream(self.path(name), compression=None) as file:
                    file.write(content)

    def write_table(self, name: str, table: pa.Table) -> None:
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer, compression="zstd")
        self.write(name, buffer.getvalue().to_pybytes())

    def delete(self, name: str) -> None:
        with self._explained("delete", name):
            self.filesystem.delete_file(self.path(name))

    @contextlib.contextmanager
    def _explained(self, action: str, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise RunError(
                    f"The disk that holds {self} is full. What was saved is intact: "
                    "free some space and run the same command again."
                ) from None
            cause = redact(error.strerror or describe(error))
            raise RunError(f"Cannot {action} {self.show(name)}: {cause}") from None
