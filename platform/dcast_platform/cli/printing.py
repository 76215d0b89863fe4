"""Sentences and plain aligned tables, on stdout."""

from collections.abc import Sequence

from dcast.errors import Message, Parameter
from dcast.reporting import Listing


def print_result(*lines: str) -> None:
    for line in lines:
        print(Message(line).spelled(Parameter.as_flag))


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]], align: str) -> None:
    print(Listing("", list(header), list(map(list, rows)), align).as_text())
