"""Print a study's plan, status and closing summary."""

from math import isnan
from typing import Any

import pandas as pd

from dcast._statistics import ALPHA
from dcast.display.wording import p_value, percent, points
from dcast.registry import NO_BIAS, SUPERVISED
from dcast_platform.analysis.significance import CAVEAT
from dcast_platform.analysis.summary import Summary
from dcast_platform.analysis.verdicts import side_of, verdict
from dcast_platform.cli.printing import print_table
from dcast_platform.study.plan import Plan

MOST_REASONS = 5


def print_plan(plan: Plan) -> None:
    counts = [(method, f"{count:,}") for method, count in plan.grid.cells_by_method().items()]
    print_table(["method", "cells"], [*counts, ("all", f"{len(plan.grid):,}")], "<>")
    if plan.left_out:
        print("\nLeft out as meaningless:")
    for pair in plan.left_out:
        print(f"  {pair.first} with {pair.second}: {pair.reason}")


def print_status(counts: pd.DataFrame) -> None:
    rows = [*counts.itertuples(), ("all", *counts.sum())]
    print_table(["method", *counts.columns], rows, "<>>>>")


def print_summary(summary: Summary) -> None:
    effects = summary.effects
    # The unbiased score is quoted with each bias; alone, it gets a line of its own.
    quoted = (effects.bias != NO_BIAS).groupby([effects.dataset, effects.model]).transform("any")
    shown = effects[(effects.bias != NO_BIAS) | ~quoted.astype(bool)]
    for (dataset, bias, model), rows in shown.groupby(["dataset", "bias", "model"], sort=False):
        print(f"\n{dataset}, {model}, bias {bias}{_cost(rows.iloc[0])}")
        methods = [_method(row) for row in rows[rows.method != SUPERVISED].itertuples()]
        if methods:
            header = ["  method", "accuracy", "won back", "of cost", "n", "p", "verdict"]
            print_table(header, methods, "<>>>>><")
    if len(summary.wilcoxon):
        print(
            "\nAccuracy is the median over runs. p is a one-sided Wilcoxon test against "
            f"supervised over n paired\nruns, judged at {ALPHA}. {CAVEAT}"
        )
    _print_counts(summary)


def _cost(row: Any) -> str:
    if isnan(row.supervised):
        return ""
    if isnan(row.cost) or row.bias == NO_BIAS:
        return f": supervised {percent(row.supervised)}"
    p = p_value(row.p_cost)
    return (
        f": the bias cost {100 * row.cost:z.1f} points, {percent(row.unbiased)} to "
        f"{percent(row.supervised)} (p {p.replace('<', '< ') if '<' in p else '= ' + p})"
    )


def _method(row: Any) -> list[object]:
    return [
        f"  {row.method}",
        percent(row.accuracy),
        points(row.gain),
        percent(row.share_won_back, digits=0),
        int(row.n),
        p_value(getattr(row, f"p_{side_of(row)}")),
        verdict(row),
    ]


def _print_counts(summary: Summary) -> None:
    ok, failed, timeout = (summary.statuses.get(name, 0) for name in ("ok", "failed", "timeout"))
    print(f"\nCells: {ok:,} ok, {failed:,} failed, {timeout:,} timed out.")
    reasons = summary.failures.groupby(["method", "error"]).cells.sum().sort_values(ascending=False)
    for (method, error), count in reasons.head(MOST_REASONS).items():
        print(f"  {count:,} of {method}: {error}")
    if len(reasons) > MOST_REASONS:
        print(f"  {len(reasons) - MOST_REASONS} more reasons are in summary/failures.parquet.")
    for warning, count in list(summary.warnings.items())[:MOST_REASONS]:
        print(f"  Warning, {count:,} times: {warning}")
