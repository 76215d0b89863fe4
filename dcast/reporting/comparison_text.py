"""A comparison in sentences and tables, for a terminal, a notebook and a page."""

from collections.abc import Iterator
from itertools import combinations
from math import isnan

import pandas as pd

from dcast.core.formatting import percent
from dcast.inference.comparison import Compared
from dcast.inference.estimate import Estimate
from dcast.inference.judged import from_cells
from dcast.reporting import metric_text as text
from dcast.reporting.listing import Listing
from dcast.reporting.summary import Summary

# A pair is judged by the first of these that it has.
_DECIDING = {"cost": "cost per row", "accuracy": "accuracy", "auc": "AUC", "rmse": "RMSE"}


def shown_differences(found: Compared) -> pd.DataFrame:
    shown = [name for name in found._metrics if text.is_shown(found, name)]
    return found.differences[found.differences.metric.isin(shown)]


def _sentences(found: Compared) -> list[str]:
    lines = [text.source_sentence(found)]
    if found.n_disputed is not None and found.pool_size is not None:
        lines = [
            f"The models disagree on {found.n_disputed:,} of {found.pool_size:,} rows "
            f"({percent(found.n_disputed / found.pool_size)}), and {found.n_rows:,} of those are "
            "labeled. The differences hold for all the rows.",
            "These rows tell the differences in accuracy and cost. Other metrics also depend on "
            "the rows where the models agree, and need an audit.",
        ]
    if found.costs is not None:
        lines.append(text.costs_sentence(found._task))
    return [*lines, *_verdicts(found), "The intervals in brackets are 95% intervals."]


def _verdicts(found: Compared) -> Iterator[str]:
    rows = shown_differences(found).set_index(["first", "second", "metric"])
    for first, second in combinations(found._names, 2):
        metric = next((name for name in _DECIDING if (first, second, name) in rows.index), None)
        if metric is None:
            yield f"{first!r} and {second!r} share no metric: one has no scores, one no decisions."
            continue
        estimate = Estimate(*rows.loc[first, second, metric])
        if found._of_quantity and isnan(estimate.low):
            yield f"These rows are too few to compare {first!r} and {second!r}."
            continue
        unit = " points" * text.is_share(metric)
        numbers = f"{second!r} less {first!r} is {text.change(estimate, metric)}{unit}"
        if estimate.low > 0 or estimate.high < 0:
            better = second if (estimate.low > 0) != (metric in text.LOWER_IS_BETTER) else first
            yield f"{better!r} is better in {_DECIDING[metric]}: {numbers}."
        else:
            yield f"These rows show no clear difference in {_DECIDING[metric]}: {numbers}."


def _listings(found: Compared) -> list[Listing]:
    rows = [
        [first, second, text.heading(found, metric), text.change(Estimate(*ends), metric)]
        for first, second, metric, *ends in shown_differences(found).itertuples(index=False)
    ]
    header = [
        "First",
        "Second",
        "Metric",
        text.with_units("Second less first", found.differences.metric),
    ]
    tables = [Listing("Differences", header, rows, "<<<>")] if rows else []
    if (models := found.by_model) is None or found.baseline is None:
        return tables
    own = [
        [text.heading(found, name), *(text.cell(from_cells(m, name)) for _, m in models.iterrows())]
        for name in found._metrics
        if name in models and text.is_shown(found, name)
    ]
    for first in text.BASELINES.keys() & set(models):
        own.insert(1, [text.BASELINES[first], *[str(found.baseline)] * len(models)])
    return [*tables, Listing("Each model", ["Metric", *found._names], own, "<" + ">" * len(models))]


def summary(found: Compared) -> Summary:
    title = f"Which model predicts {found._target} better"
    return Summary(title, _sentences(found), _listings(found), found.warnings, found.notes)
