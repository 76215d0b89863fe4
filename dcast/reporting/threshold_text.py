"""The thresholds of an evaluation: a table, and what can be said of the best one."""

from typing import Any

from dcast.inference.evaluation import Evaluated
from dcast.inference.judged import from_cells
from dcast.reporting.listing import Listing
from dcast.reporting.metric_text import HEADINGS, cell

_COLUMNS = {"flagged": "Flagged"} | {
    name: HEADINGS[name] for name in ("precision", "recall", "cost")
}


def threshold_listings(found: Evaluated) -> list[Listing]:
    if found.thresholds is None:
        return []
    rows = [
        [_number(cells.threshold), *(cell(from_cells(cells, name)) for name in _COLUMNS)]
        for _, cells in found.thresholds.iterrows()
    ]
    caption = f"Thresholds for flagging a row as {found.positive!r}"
    return [Listing(caption, [rule_heading(found), *_COLUMNS.values()], rows, ">>>>>")]


def rule_heading(found: Evaluated) -> str:
    rule = str(found.threshold_rule)
    return rule[0].upper() + rule[1:]


def threshold_sentences(found: Evaluated) -> list[str]:
    if (table := found.thresholds) is None or found.costs is None:
        return []
    best, lines = table.loc[table.cost.idxmin()], []
    for _, implied in table[table.threshold == found._implied].iterrows():
        lines.append(
            f"If the probabilities are right, the costs call for {_priced(found, implied)}"
        )
    if best.threshold != found._implied:
        lines.append(
            f"The cheapest on these rows is {_priced(found, best)} It was chosen on them, which "
            "flatters it: expect a higher cost on others."
        )
    return lines


def _priced(found: Evaluated, cells: Any) -> str:
    rule = f"flagging {found.positive!r} at a {found.threshold_rule} {_number(cells.threshold)}"
    return f"{rule}, which costs {from_cells(cells, 'cost')} per row."


def _number(threshold: float) -> str:
    """In full, but for one such as 1/6."""
    return full if len(full := f"{threshold:.12g}") < 12 else f"{threshold:.4g}"
