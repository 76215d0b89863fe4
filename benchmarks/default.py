"""The default of `dcast fit` beside its peers: the tables of docs/default.md, and its plot.

Run it with `uv run python benchmarks/default.py`, with DCAST_TABLES and DCAST_DATA_DIR set as
studies/default.yaml says. It resumes, so a second call only prints.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import bootstrap

import dcast_platform
from dcast.reporting.style import BLACK, BLUE, GREY, ORANGE, house_style
from dcast_platform.datasets.catalogue import CATALOGUE
from more_labels.running import HELD_OUT, REAL

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
PEERS = ["Logistic", "Forest", "Boosting"]
ARMS = {
    "ensemble auto": "Default",
    "ensemble plain": "Ensemble alone",
    **{f"{peer.lower()} plain": peer for peer in PEERS},
    "lr dcast-100": "DCAST-100",
    "lr dcast-plus": "DCAST+",
}
SCORES = ["accuracy", "balanced_accuracy", "roc_auc", "worst_group_accuracy", "confidence"]


def cases_of(cells: pd.DataFrame) -> pd.DataFrame:
    """A row for each table, selection, size and run; a column for each score and arm."""
    cells = cells.astype(dict.fromkeys(["dataset", "bias", "model", "method"], str))
    if len(failed := cells[cells.status != "ok"]):
        print(f"Left out, with the rest of their cases:\n{failed[['dataset', 'bias', 'error']]}")
    cells = cells.assign(
        arm=(cells.model + " " + cells.method).map(ARMS),
        tables=np.where(cells.dataset.isin(HELD_OUT), "held-out", "development"),
        selection=cells.bias.str.removesuffix("-800"),
        labels=np.where(cells.bias.str.endswith("-800"), 800, 150),
        **{score: 100 * cells[score] for score in SCORES},
    )
    case = ["tables", "dataset", "selection", "labels", "run"]
    cases = cells.pivot(index=case, columns="arm", values=[*SCORES, "log_loss"])
    return cases.reindex(columns=ARMS.values(), level="arm")[cases.accuracy.notna().all(axis=1)]


def among(cases: pd.DataFrame, level: str, *values: object) -> pd.DataFrame:
    return cases[cases.index.isin(values, level=level)]


def by_selection(cases: pd.DataFrame) -> pd.DataFrame:
    real = among(cases, "selection", *REAL)
    hierarchy = among(cases, "selection", "hierarchy")
    rows = {f"`{name}`": among(cases, "selection", name) for name in REAL} | {
        "**All seven**": real,
        "… with 150 labels": among(real, "labels", 150),
        "… with 800 labels": among(real, "labels", 800),
        "A fair sample": among(cases, "selection", "fair"),
        "`hierarchy`, the paper's tables": among(hierarchy, "dataset", *CATALOGUE),
        "`hierarchy`, other tables": hierarchy.drop(
            list(CATALOGUE), level="dataset", errors="ignore"
        ),
    }
    return pd.DataFrame(
        {
            name: {"Cases": str(len(some)), **some.accuracy.mean().map("{:.1f}".format)}
            for name, some in rows.items()
            if len(some)
        }
    ).T


def other_scores(cases: pd.DataFrame) -> pd.DataFrame:
    real = among(cases, "selection", *REAL)
    lead = real.accuracy.sub(real.accuracy.Forest, axis=0)
    rows = {
        "Balanced accuracy, %": real.balanced_accuracy.mean(),
        "AUC, %": real.roc_auc.mean(),
        "Worst group's accuracy, %": real.worst_group_accuracy.mean(),
        "Mean confidence less accuracy, points": (real.confidence - real.accuracy).mean(),
        "Cases over 2 points behind the forest, %": 100 * (lead < -2).mean(),
        "Cases over 8 points behind the forest, %": 100 * (lead < -8).mean(),
        "Worst case against the forest, points": lead.min(),
    }
    table = pd.DataFrame(rows).T.map("{:.1f}".format)
    table.loc["Log loss"] = real.log_loss.mean().map("{:.2f}".format)
    return table


def lead_over_best_peer(cases: pd.DataFrame) -> str:
    """With a 95% interval from resampling whole tables."""
    accuracy = among(cases, "selection", *REAL).accuracy
    best = accuracy[PEERS].mean().idxmax()
    lead = (accuracy.Default - accuracy[best]).groupby("dataset").agg(["sum", "size", "mean"])
    interval = bootstrap(
        (lead["sum"], lead["size"]),
        lambda sums, sizes: sums.sum() / sizes.sum(),
        paired=True,
        rng=0,
    ).confidence_interval
    worst = (accuracy.Default - accuracy.Forest).nsmallest(5).round(1)
    return (
        f"Lead over the best peer, {best}: {lead['sum'].sum() / lead['size'].sum():.2f} points "
        f"({interval.low:.1f} to {interval.high:.1f}); ahead on {(lead['mean'] > 0).sum()} of "
        f"{len(lead)} tables. Furthest behind the forest:\n{worst.to_string()}"
    )


def markdown(table: pd.DataFrame) -> str:
    rows = [["", *table.columns], ["---", *["--:"] * table.shape[1]], *table.itertuples()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def draw(cases: pd.DataFrame, path: Path) -> None:
    """What each selection costs a forest against a fair sample, and what the default wins back."""
    accuracy = among(among(cases, "tables", "held-out"), "labels", 150).accuracy
    fair = among(accuracy, "selection", "fair").Forest.groupby("dataset").mean()
    change = accuracy.sub(fair, axis=0, level="dataset").groupby("selection").mean()
    change = change.loc[[*REAL, "hierarchy"]].sort_values("Forest")
    with house_style():
        figure = Figure((6.4, 3), layout="constrained")
        axes = figure.add_subplot()
        axes.axvline(0, color=BLACK, linewidth=0.8)
        axes.hlines(change.index, change.Forest, change.Default, color=GREY, zorder=1)
        axes.plot(change.Forest, change.index, "s", color=ORANGE, label="random forest")
        axes.plot(change.Logistic, change.index, "x", color=BLACK, label="logistic regression")
        axes.plot(change.Default, change.index, "o", color=BLUE, label="dcast fit")
        axes.set_xlabel("Points of accuracy, against a random forest on a fair sample of 150 rows")
        axes.set_ylabel("How the labeled rows were selected")
        axes.set_title(f"Mean of {len(fair)} held-out datasets, with 150 labels", loc="left")
        axes.legend(loc="upper left")
        figure.savefig(path, dpi=130)
    print(change.round(1).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default="results/default")
    study = HERE / "studies" / "default.yaml"
    cases = cases_of(dcast_platform.run_study(study, parser.parse_args().out).cells)
    report(cases)
    (DOCS / "data" / "default").mkdir(exist_ok=True)
    cases.stack("arm").to_csv(DOCS / "data" / "default" / "cases.csv", float_format="%.2f")
    draw(cases, DOCS / "default.png")


def report(cases: pd.DataFrame) -> None:
    for name, some in [*cases.groupby("tables"), ("all", cases)]:
        parts = (
            markdown(by_selection(some)),
            markdown(other_scores(some)),
            lead_over_best_peer(some),
        )
        print(f"\n## Tables: {name}", *parts, sep="\n\n")


if __name__ == "__main__":
    main()
