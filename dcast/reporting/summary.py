"""A result's sentences and tables, as text, as a card in a notebook and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dcast.reporting.listing import Listing
from dcast.reporting.page import render_page


@dataclass(frozen=True)
class Summary:
    title: str
    lines: list[str]
    listings: list[Listing]
    warnings: list[str]
    notes: list[str]

    def as_text(self) -> str:
        """Without the warnings and notes, which are given apart."""
        return "\n\n".join(["\n".join(self.lines), *(each.as_text() for each in self.listings)])

    def as_card(self) -> str:
        return render_page(
            "card.html", **vars(self) | {"notes": self.warnings + self.notes}
        ).decode()

    def as_page(self, pictures: Sequence[Any], by_group: Sequence[Listing] = ()) -> bytes:
        return render_page("result.html", **vars(self), pictures=pictures, details=by_group)
