"""The page of plots of a diagnosis."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from sklearn.decomposition import PCA

from dcast.core.arrays import Floats
from dcast.core.pipelines import giving_arrays
from dcast.core.scaling import standardised
from dcast.reporting import diagnosis_text as text
from dcast.reporting import style
from dcast.reporting.page import render_page
from dcast.shift.balance import BALANCED
from dcast.shift.diagnosed import Compared, Diagnosed
from dcast.tables.values.dates import show_date

MOST_PLOTS, MOST_ROWS = 6, 30


def diagnosis_pictures(found: Diagnosed, balance: bool = True) -> list[style.Picture]:
    compared, features = found._compared, found.features
    with style.house_style():
        pictures = [style.for_page(_overview(compared), "The two groups of rows.")]
        if not features.empty:
            figure = _features(compared, features.feature[:MOST_PLOTS].tolist())
            pictures.append(style.for_page(figure, "The features that differ most."))
        if balance and not found.balance.empty:
            caption = (
                f"Covariate balance. Between the dashed lines, a difference is up to {BALANCED}."
            )
            figure = _balance(text.least_balanced(found.balance, MOST_ROWS))
            pictures.append(style.for_page(figure, caption))
    return pictures


def diagnosis_page(found: Diagnosed, name: str) -> bytes:
    return render_page(
        "diagnosis.html",
        name=name,
        verdict=text.verdict(found),
        findings=text.sentences(found),
        rules=text.rule_lines(found.rules),
        pictures=diagnosis_pictures(found),
        features=text.feature_listing(found.features, MOST_ROWS),
        balance=text.balance_listing(found.balance, MOST_ROWS),
        notes=found.notes,
    )


def _overview(compared: Compared) -> Figure:
    titles = ["Principal components", "How much like a labeled row", "Distance to a labeled row"]
    figure, (places, scores, distances) = style.panels(titles, 2.8)
    scaled = standardised(np.vstack(compared.rows), 5)
    points = giving_arrays(PCA(2, random_state=0)).fit_transform(np.pad(scaled, ((0, 0), (0, 1))))
    labeled, unlabeled = np.split(points, [len(compared.rows.labeled)])
    for group, colour in ((unlabeled, style.GREY), (labeled, style.BLUE)):
        size = float(np.clip(5000 / len(group), 2, 14))
        places.scatter(group[:, 0], group[:, 1], size, colour, linewidths=0, rasterized=True)
    places.set(xticks=[], yticks=[])
    _compare(scores, *compared.scores)
    scores.set_xlabel("Cross-validated score")
    _compare(distances, *compared.distances)
    distances.axvline(compared.far_limit, color="black", linestyle="--", linewidth=1)
    distances.set_xlabel("Distance; far is right of the line")
    return _with_key(figure)


def _features(compared: Compared, names: list[str]) -> Figure:
    figure, axes = style.panels([style.shorten(name, 60) for name in names], 2.1, 3)
    for panel, (part, is_date) in zip(axes, compared.plotted, strict=False):
        _compare(panel, *(side[~np.isnan(side[:, part]), part] for side in compared.rows))
        if is_date:
            panel.xaxis.set_major_locator(MaxNLocator(3))
            panel.xaxis.set_major_formatter(lambda days, _: show_date(days))
    return _with_key(figure)


def _balance(balance: pd.DataFrame) -> Figure:
    """A Love plot."""
    figure, (panel,) = style.panels([""], 0.8 + 0.22 * len(balance), margin=2.5)
    places = range(len(balance))
    for limit in -BALANCED, BALANCED:
        panel.axvline(limit, color=style.GREY, linestyle="--", linewidth=1)
    panel.hlines(places, balance.before, balance.after, style.GREY, linewidth=1)
    panel.plot(balance.before, places, "s", color=style.ORANGE, label="unweighted")
    panel.plot(balance.after, places, "o", color=style.BLUE, label="weighted")
    panel.set_yticks(places, list(map(style.shorten, balance.feature)))
    panel.set(ylim=(len(balance) - 0.5, -0.5), xlabel="Labeled less pool, in standard deviations")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _compare(panel: Axes, labeled: Floats, unlabeled: Floats) -> None:
    both = np.concatenate([labeled, unlabeled])
    edges = np.histogram_bin_edges(both, 20, tuple(np.quantile(both, [0.005, 0.995])))
    panel.xaxis.set_major_locator(MaxNLocator(4))
    if np.isin(both, [0, 1]).all():
        edges = np.array([-0.5, 0.5, 1.5])
        panel.set_xticks([0, 1], ["0, no", "1, yes"])

    def shares(values: Floats) -> Floats:
        return 100 * np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0] / len(values)

    panel.stairs(shares(unlabeled), edges, fill=True, color=style.GREY)
    panel.stairs(shares(labeled), edges, color=style.BLUE, linewidth=1.5)
    panel.set_ylabel("Rows (%)")


def _with_key(figure: Figure) -> Figure:
    key = [Line2D([], [], color=style.BLUE), Line2D([], [], color=style.GREY, linewidth=7)]
    figure.legend(key, ["labeled", "unlabeled"], loc="outside upper right", ncols=2)
    return figure
