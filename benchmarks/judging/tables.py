"""Markdown tables, from a row for each case."""

import numpy as np
import pandas as pd
from scipy.stats import bootstrap

from dcast.inference.metrics import METRICS
from dcast.reporting.metric_text import HEADINGS
from judging.trials import DRAWS, PEERS
from more_labels.running import HELD_OUT
from more_labels.tables import markdown

_DESIGNS = {
    "audit50": "50 labels",
    "audit150": "150 labels",
    "rare50": "1% positives, 50",
    "rare150": "1% positives, 150",
    "compare": "Disagreements, 100",
}
_THRESHOLDS = {
    "implied": "implied by the costs",
    "tuned": "cross-validated",
    "best": "the pool's best",
}
# A table's own rate is shown only from this many intervals on.
_FEWEST = 200


def _parts(cases: pd.DataFrame) -> dict[str, pd.DataFrame]:
    held = cases.table.isin(HELD_OUT)
    return {"Development": cases[~held], "Held-out": cases[held], "All": cases}


def coverage(cases: pd.DataFrame) -> str:
    names = {m: HEADINGS[m] for m in (*METRICS, "baseline")}
    names |= {f"d_{m}": f"Difference: {HEADINGS[m]}" for m in METRICS}
    sums = cases.filter(regex="given|covers").groupby(cases.table).sum()

    def rates(design: str, metric: str) -> pd.DataFrame:
        found = sums.filter([f"{design} {metric} {what}" for what in ("covers", "given")])
        return found.set_axis(["covers", "given"], axis=1) if found.shape[1] else found

    def cell(found: pd.DataFrame) -> str:
        if found.empty:
            return ""
        each = (found.covers / found.given)[found.given >= _FEWEST]
        return f"{100 * found.covers.sum() / found.given.sum():.1f} ({100 * each.min():.1f})"

    rows = [[name, *(cell(rates(d, metric)) for d in _DESIGNS)] for metric, name in names.items()]
    lines = [markdown(["Interval of", *_DESIGNS.values()], rows), ""]
    every = {(d, m): r for d in _DESIGNS for m in names if not (r := rates(d, m)).empty}
    every_rate = pd.concat(every).query(f"given >= {_FEWEST}").eval("covers / given")
    lines.append(f"Under 93%: {(every_rate < 0.93).sum()} of {len(every_rate)}. The lowest:")
    lines.append(every_rate.nsmallest(8).round(3).to_string())
    held = [r[r.index.isin(HELD_OUT)].sum() for r in every.values()]
    lines.append(f"Lowest on the held-out tables: {min(r.covers / r.given for r in held):.1%}")
    return "\n".join(lines)


def rare(cases: pd.DataFrame) -> str:
    rows = []
    for n in 50, 150:
        sums = cases.filter(like=f"rare{n} ").dropna(how="all")
        cells = []
        for metric in "precision", "recall":
            given = sums[f"rare{n} {metric} given"].dropna()
            cells.append(f"{given.mean() / DRAWS * len(given) / len(sums):.0%}")
            cells.append(f"{100 * sums[f'rare{n} {metric} widths'].sum() / given.sum():.0f}")
        rows.append([n, *cells])
    return markdown(["Labels", "Precision is given", "Width", "Recall is given", "Width"], rows)


def widths(cases: pd.DataFrame) -> str:
    rows = []
    for name, part in _parts(cases[cases.uniform_width > 0]).items():
        ratio = part.width / part.uniform_width
        numbers = ratio.mean(), ratio.median(), ratio.max()
        shares = part.disputed.mean(), (ratio <= 0.4).mean()
        rows.append(
            [name, len(part), *(f"{x:.2f}" for x in numbers), *(f"{x:.0%}" for x in shares)]
        )
    header = ["Tables", "Cases", "Mean", "Median", "Worst", "Rows disputed", "Cases up to 0.4"]
    return markdown(header, rows)


def costs(cases: pd.DataFrame) -> str:
    """Geometric means, with a 95% bootstrap interval over the tables."""

    def cells(column: str) -> list[str]:
        logs = np.log(cases.cost / cases[column])
        by_table = logs.groupby(cases.table).mean()
        low, high = np.exp(bootstrap([by_table], np.mean, rng=0).confidence_interval)
        return [
            f"{np.exp(by_table.mean()):.2f} ({low:.2f} to {high:.2f})",
            f"{np.exp(by_table[by_table.index.isin(HELD_OUT)].mean()):.2f}",
            f"{(logs > 0).mean():.0%}",
            f"{np.exp(logs.max()):.2f}",
        ]

    rows = [
        [f"{peer}, {shown}", *cells(f"{peer}_{kind}")]
        for kind, shown in _THRESHOLDS.items()
        for peer in PEERS
    ]
    rows.append(["The default without `costs`", *cells("cost_without")])
    return markdown(["Peer and threshold", "Ratio", "Held-out", "Cases lost", "Worst case"], rows)
