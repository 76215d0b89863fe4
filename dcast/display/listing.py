"""Rows of text under a header, for a page or a terminal."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Listing:
    """`align` has "<" or ">" for each column."""

    caption: str
    header: list[str]
    rows: list[list[Any]]
    align: str
