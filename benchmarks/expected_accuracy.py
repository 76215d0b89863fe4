"""Score the expected accuracy of models that a benchmark has fitted, beside cross-validation."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
from scipy.stats import binomtest

from dcast.inference.expected_accuracy import LEVEL, Expectation

# The first two select in ways that the features do not fully show, and `random` has no bias.
APART = ("hierarchy", "outcome", "random")


class Case(NamedTuple):
    """`truth` is the model's accuracy on the pool."""

    selection: str
    n_labeled: int
    expectation: Expectation
    truth: float


def report(cases: Iterable[Case]) -> str:
    """A Markdown table. The range of cross-validation is Wilson's at the same level."""
    scores = pd.DataFrame(map(_score, cases))
    together = ~scores.selection.isin(APART)
    groups = [
        *scores[together].groupby("selection"),
        ("**All of these**", scores[together]),
        *scores[~together].groupby("selection"),
    ]
    lines = [
        "| Selection | Cases | Mean error, points | Of cross-validation | Worst error "
        "| Range covers | That of cross-validation | Width, points | Says nothing useful |",
        "|---" + "|--:" * 8 + "|",
    ]
    lines += [
        f"| {name} | {len(rows)} | {rows.error.mean():.1f} | {rows.plain_error.mean():.1f} "
        f"| {rows.error.max():.1f} | {rows.covers.mean():.0%} | {rows.plain_covers.mean():.0%} "
        f"| {rows.points_wide.mean():.1f} | {rows.declines.mean():.0%} |"
        for name, rows in groups
    ]
    return "\n".join(lines)


def _score(case: Case) -> dict[str, str | float]:
    ours, plain = case.expectation.accuracy, case.expectation.cross_validated
    wilson = binomtest(round(plain * case.n_labeled), case.n_labeled).proportion_ci(LEVEL, "wilson")
    return {
        "selection": case.selection,
        "error": 100 * abs(ours.value - case.truth),
        "plain_error": 100 * abs(plain - case.truth),
        "covers": ours.low <= case.truth <= ours.high,
        "plain_covers": wilson.low <= case.truth <= wilson.high,
        "points_wide": 100 * (ours.high - ours.low),
        "declines": not case.expectation.informative,
    }
