"""Get at a table's bytes, be they in a file, a pipe, a compressed stream or an archive."""

import bz2
import contextlib
import gzip
import lzma
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from dcast.errors import InputError, Parameter, describe
from dcast.tables.limits import check_bytes
from dcast.tables.table import Table

STANDARD_INPUT = Path("-")

_Opener = Callable[[Table, IO[bytes]], contextlib.AbstractContextManager[Any]]
_MOST_LAYERS = 3
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}
_TABLE_NAME = re.compile(r"\.(csv|tsv|tab|data|xls[xmb]?|ods|parquet|arff|jsonl|ndjson|dta)\b")
_CLUTTER = re.compile(r"(^|/)(__macosx/|\.[^./]|(readme|licen[cs]e)(\.\w+)?$)")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


@contextlib.contextmanager
def open_bytes(table: Table, path: Path) -> Iterator[IO[bytes]]:
    """A file that can be read more than once, with all packing taken off."""
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(_open(table, path))
        for _ in range(_MOST_LAYERS):
            if not (packing := _packing(file)):
                break
            kind, opener = packing
            unpacked = stack.enter_context(tempfile.TemporaryFile())
            _copy(f"{table.name}, unpacked,", _unpack(table, file, kind, opener), unpacked)
            file = unpacked
        file.seek(0)
        yield file


@contextlib.contextmanager
def _open(table: Table, path: Path) -> Iterator[IO[bytes]]:
    if path == STANDARD_INPUT or path.is_fifo():
        with _pipe(path) as pipe, tempfile.TemporaryFile() as file:
            _copy(table.name, _blocks(pipe), file)
            yield file
    elif path.is_file():
        check_bytes(table.name, path.stat().st_size)
        with path.open("rb") as file:
            yield file
    else:
        problem = "is not a regular file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}.")


def _pipe(path: Path) -> contextlib.AbstractContextManager[IO[bytes]]:
    if path != STANDARD_INPUT:
        return path.open("rb")
    if not hasattr(sys.stdin, "buffer") or sys.stdin.isatty():
        raise InputError("- stands for the standard input, and nothing is piped into it.")
    return contextlib.nullcontext(sys.stdin.buffer)


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    while block := stream.read(2**20):
        yield block


def _copy(name: str, blocks: Iterator[bytes], file: IO[bytes]) -> None:
    for block in blocks:
        file.write(block)
        check_bytes(name, file.tell(), is_whole=False)


def _unpack(table: Table, file: IO[bytes], kind: str, opener: _Opener) -> Iterator[bytes]:
    file.seek(0)
    try:
        with opener(table, file) as stream:
            yield from _blocks(stream)
    except _DAMAGE as error:
        raise InputError(f"{table.name} is a damaged {kind} file.") from error


def _packing(file: IO[bytes]) -> tuple[str, _Opener] | None:
    file.seek(0)
    start = file.read(512)
    if start.startswith(b"\x1f\x8b"):
        return "gzip", lambda _, file: gzip.open(file)
    if re.match(rb"BZh\d(1AY&SY|\x17rE8P)", start):
        return "bzip2", lambda _, file: bz2.open(file)
    if start.startswith(b"\xfd7zXZ\0"):
        return "xz", lambda _, file: lzma.open(file)
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        return "Zstandard", lambda _, file: pa.CompressedInputStream(file, "zstd")
    if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
        return "tar", _from_tar
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not _is_workbook(file):
        return "zip", _from_zip
    return None


def _is_workbook(file: IO[bytes]) -> bool:
    with contextlib.suppress(*_DAMAGE, NotImplementedError), zipfile.ZipFile(file) as archive:
        return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    return False


@contextlib.contextmanager
def _from_zip(table: Table, file: IO[bytes]) -> Iterator[IO[bytes]]:
    try:
        with zipfile.ZipFile(file) as archive:
            name = _choose(table, [e.filename for e in archive.infolist() if not e.is_dir()])
            check_bytes(f"{table.name}, unpacked,", archive.getinfo(name).file_size)
            with archive.open(name) as member:
                yield member
    except RuntimeError as error:
        raise InputError(
            f"{table.name} has a password or a rare compression; unpack it first "
            f"({describe(error)})."
        ) from error


@contextlib.contextmanager
def _from_tar(table: Table, file: IO[bytes]) -> Iterator[IO[bytes] | None]:
    with tarfile.open(fileobj=file) as archive:
        yield archive.extractfile(_choose(table, [e.name for e in archive if e.isfile()]))


def _choose(table: Table, names: list[str]) -> str:
    """The only table among an archive's files, or the one that `sheet` names."""
    names = [name for name in names if not _CLUTTER.search(name.lower())]
    named = [name for name in names if table.options.sheet in (name, PurePosixPath(name).name)]
    likely = named or [name for name in names if _TABLE_NAME.search(name.lower())] or names
    if not likely:
        raise InputError(f"{table.name} is an archive with no table in it.")
    if len(likely) > 1:
        listed = ", ".join(map(repr, likely[:10])) + ", ..." * (len(likely) > 10)
        raise InputError(
            f"{table.name} holds several files: {listed}. Name one with ", Parameter("sheet"), "."
        )
    if named:
        table.options = replace(table.options, sheet=None)  # The file may itself be a workbook.
    elif len(names) > 1:
        table.note(f"{likely[0]!r} is read; ", Parameter("sheet"), " chooses another file.")
    return likely[0]
