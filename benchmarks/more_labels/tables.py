"""Markdown tables and the curve, from a row for each case."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from dcast.reporting import style


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [" | ".join(map(str, row)) for row in [header, *rows]]
    lines.insert(1, " | ".join(["---", *["--:"] * (len(header) - 1)]))
    return "\n".join(f"| {line} |" for line in lines)


def _rivals(cases: pd.DataFrame) -> dict[str, str]:
    return {
        "random_50": "50 random",
        "random_100": "100 random",
        "margin_50": "50 of least margin",
        "peer_50": f"50 by {cases.peer.iloc[0]}",
    }


def gains(cases: pd.DataFrame) -> str:
    columns = {"suggest_50": "50 suggested"} | _rivals(cases)
    points = 100 * cases[list(columns)].sub(cases.before, axis=0)
    apart = cases.selection == "hierarchy"
    groups = [
        *points[~apart].groupby(cases.selection),
        ("**All of these**", points[~apart]),
        ("hierarchy", points[apart]),
    ]
    rows = [[name, len(some), *(f"{g:.1f}" for g in some.mean())] for name, some in groups]
    return markdown(["Selection", "Cases", *columns.values()], rows)


def leads(cases: pd.DataFrame) -> str:
    """The standard error is over tables, since the cases of one are not independent."""
    rows = []
    for apart, some in cases.groupby(cases.selection == "hierarchy"):
        for column, name in _rivals(cases).items():
            lead = 100 * (some.suggest_50 - some[column])
            sums = (lead - lead.mean()).groupby(some.table).sum()
            error = sums.std() * len(sums) ** 0.5 / len(lead)
            figures = f"{lead.mean():+z.1f}", f"{error:.1f}", f"{(lead < 0).mean():.0%}"
            rows.append([name + ", under hierarchy" * apart, *figures, f"{lead.min():+z.1f}"])
    return markdown(["Against", "Mean lead", "Standard error", "Cases behind", "Worst case"], rows)


def audits(cases: pd.DataFrame) -> str:
    rows = []
    for key, name in ("100", "100 rows"), ("30", "30 rows"), ("rare", "100 rows, 99% accuracy"):
        of = cases.filter(like=f"audit_{key}_").rename(columns=lambda c: c.split("_", 2)[2])
        covers = of.ours_covers.mean(), of.ours_covers.min(), of.wilson_covers.mean()
        finite = of.wilson_width * of.unseen**0.5
        widths = (of.ours_width.mean() / other.mean() for other in (of.wilson_width, finite))
        rows.append([name, *(f"{c:.1%}" for c in covers), *(f"{w:.2f}" for w in widths)])
    header = ["Audit", "Covers", "In the worst case", "Wilson's covers", "Width over Wilson's"]
    return markdown([*header, "Over Wilson's for a finite pool"], rows)


def draw_curve(cases: pd.DataFrame, path: Path) -> None:
    apart = cases.selection == "hierarchy"
    parts = {"Other selections": cases[~apart], "hierarchy": cases[apart]}
    with style.house_style():
        figure, axes = style.panels([f"{k}, {len(v)} cases" for k, v in parts.items()], 2.6)
        for panel, some in zip(axes, parts.values(), strict=True):
            means = 100 * some.mean(numeric_only=True)
            for name, colour in ("suggest", style.BLUE), ("random", style.BLACK):
                curve = [means.before, *(means[f"{name}_{n}"] for n in (50, 100))]
                panel.plot([0, 50, 100], curve, "o-", color=colour, label=name)
            panel.plot(50, means.margin_50, "s", color=style.ORANGE, label="least margin")
            panel.plot(50, means.peer_50, "^", color=style.GREEN, label=cases.peer.iloc[0])
            panel.set(xlabel="Labels added", ylabel="Accuracy (%)", xticks=[0, 50, 100])
        axes[0].legend()
        path.write_bytes(style.render(figure, path.stem, "").svg)
