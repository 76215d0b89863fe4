"""Weka's ARFF files, dense and sparse."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress, dropwhile
from typing import IO

import pyarrow as pa

from dcast.errors import InputError
from dcast.tables.cell_types import text_types
from dcast.tables.formats.counting import check_lines
from dcast.tables.limits import check_shape, check_unpacked
from dcast.tables.table import Table

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_VALUE = re.compile(rf"(?:^|[,\t])\s*((?:\d+\s+)?(?:{_QUOTED})|[^,\t]*)[ ]*")
_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|([0-7]{1,3})|(.))")
_CONTROLS = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}


def looks_like_arff(lines: Iterable[str]) -> bool:
    _, first = next(_content(lines), (0, ""))
    return first.lower().startswith("@relation")


def read_arff(table: Table, text: IO[str]) -> None:
    content = _content(text)
    names, zeros, nominal, textual = [], [], [], []
    above = 0
    for above, line in content:
        if line.lower().startswith("@data"):
            break
        if declared := _ATTRIBUTE.fullmatch(line):
            name, kind = declared.groups()
            if kind.lower().startswith("relational"):
                raise InputError(f"{table.name}, row {above}: relational attributes are not read.")
            names.append(_unquote(name))
            nominal.append(kind[0] == "{")
            textual.append(nominal[-1] or kind.lower().startswith(("string", "date")))
            # A sparse row leaves out zeros, and the zero of a nominal attribute is its first value.
            zeros.append(_unquote(_split(kind[1:].rpartition("}")[0])[0]) if nominal[-1] else "0")
    if not names:
        raise InputError(f"{table.name} declares no @attribute.")

    check_lines(table.name, text, len(names), above=above)
    columns: list[list[str]] = [[] for _ in names]
    size = 0
    for number, line in dropwhile(lambda entry: entry[0] <= above, _content(text)):
        cells = _sparse(line, zeros) if line[0] == "{" else list(map(_unquote, _split(line)))
        if len(cells) != len(names):
            raise InputError(
                f"{table.name}, row {number}: it does not fit the {len(names)} attributes."
            )
        for column, cell in zip(columns, cells, strict=True):
            column.append(cell)
        check_shape(table.name, len(columns[0]), len(names))
        if line[0] == "{":  # It stands for the first value of every attribute that it leaves out.
            check_unpacked(table.name, size := size + sum(map(len, cells)))
    table.name_columns(names, [pa.chunked_array([column], pa.string()) for column in columns])
    table.categorical = {name for name, is_so in zip(table.columns, nominal, strict=True) if is_so}
    for name in compress(table.columns, textual):
        table.cell_types[name] = pa.chunked_array([text_types(table.columns[name])])
    table.decimal = "."


def _content(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    numbered = enumerate(map(str.strip, lines), start=1)
    return ((number, line) for number, line in numbered if line and line[0] != "%")


def _split(line: str) -> list[str]:
    return [value.strip() for value in _VALUE.findall(line)]


def _sparse(line: str, zeros: list[str]) -> list[str]:
    cells = zeros.copy()
    for entry in filter(None, _split(line[1:].rpartition("}")[0])):
        index, _, value = entry.partition(" ")
        if not index.isdecimal() or int(index) >= len(cells):
            return []
        cells[int(index)] = _unquote(value.strip())
    return cells


def _unquote(value: str) -> str:
    if not re.fullmatch(_QUOTED, value):
        return "" if value == "?" else value
    text = _ESCAPE.sub(_unescape, value[1:-1])
    # The codes are Java's, which has two for a character such as an emoji.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _unescape(escape: re.Match[str]) -> str:
    hexadecimal, octal, other = escape.groups()
    if other:
        return _CONTROLS.get(other, other)
    return chr(int(octal, 8) if octal else int(hexadecimal, 16))
