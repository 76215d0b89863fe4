"""Print a study's plan, status and closing summary."""

import sys

import pandas as pd

from dcast_platform.analysis.summary import Summary
from dcast_platform.analysis.versions import describe_mix
from dcast_platform.cli.printing import print_table
from dcast_platform.report.answer import answer_text
from dcast_platform.study.plan import Plan

MOST_REASONS = 5


def print_plan(plan: Plan) -> None:
    counts = [(method, f"{count:,}") for method, count in plan.grid.cells_by_method().items()]
    print_table(["method", "cells"], [*counts, ("all", f"{len(plan.grid):,}")], "<>")
    if plan.left_out:
        print("\nLeft out as meaningless:")
    for pair in plan.left_out:
        print(f"  {pair.first} with {pair.second}: {pair.reason}")
    for caution in plan.cautions:
        print(f"Warning: {caution}", file=sys.stderr)


def print_status(counts: pd.DataFrame) -> None:
    rows = [*counts.itertuples(), ("all", *counts.sum())]
    print_table(["method", *counts.columns], rows, "<>>>>")


def print_summary(summary: Summary) -> None:
    print(answer_text(summary))
    _print_counts(summary)
    for text in filter(None, [*summary.manifest.grid.omissions(), describe_mix(summary.versions)]):
        print(text)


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
