"""Rows of text under a header, for a page or a terminal."""

from dataclasses import dataclass
from typing import Any

from rich.cells import cell_len


@dataclass(frozen=True)
class Listing:
    """`align` has "<" or ">" for each column."""

    caption: str
    header: list[str]
    rows: list[list[Any]]
    align: str

    def as_text(self) -> str:
        """Aligned, without the caption. Nothing is wrapped or cut, so that it pipes well."""
        lines = [self.header, *([str(cell) for cell in row] for row in self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join("  ".join(map(_pad, line, widths, self.align)).rstrip() for line in lines)


def _pad(text: str, width: int, side: str) -> str:
    padding = " " * (width - cell_len(text))
    return text + padding if side == "<" else padding + text
