"""The page of plots that `dcast diagnose --out` writes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from sklearn.decomposition import PCA

from dcast._arrays import Floats
from dcast.assess.diagnosis import Diagnosis, is_yes_or_no
from dcast.display import style
from dcast.display.listing import Listing
from dcast.display.page import render_page
from dcast.display.wording import p_value
from dcast.encoding.partly_labeled import PartlyLabeled
from dcast.encoding.scaling import Scaling
from dcast.tables.values.dates import show_date

MOST_PLOTS, MOST_ROWS = 6, 30


def shift_table(diagnosis: Diagnosis, most: int) -> Listing:
    rows = [
        [shift.feature, f"{shift.ks:.2f}", p_value(shift.p_value), shift.labeled, shift.unlabeled]
        for shift in diagnosis.shifts[:most]
    ]
    header = ["Feature", "KS", "Holm p", "Labeled", "Unlabeled"]
    return Listing("The features that differ most", header, rows, "<>><<")


def diagnosis_page(name: str, data: PartlyLabeled, diagnosis: Diagnosis) -> bytes:
    with style.house_style():
        pictures = [style.render(_overview(diagnosis), "overview", "The two groups of rows.")]
        if diagnosis.shifts:
            caption = "The features that differ most."
            pictures.append(style.render(_features(data, diagnosis), "features", caption))
    return render_page(
        "diagnosis.html",
        name=name,
        diagnosis=diagnosis,
        pictures=pictures,
        shifts=shift_table(diagnosis, MOST_ROWS),
        notes=data.notes,
    )


def _overview(diagnosis: Diagnosis) -> Figure:
    titles = ["Principal components", "How much like a labeled row", "Gap to nearest labeled row"]
    figure, (places, scores, gaps) = style.panels(titles, 2.8)
    rows = np.vstack([diagnosis.labeled, diagnosis.unlabeled])
    scaled = np.clip(Scaling.fit(rows).apply(rows), -5, 5)
    points = PCA(2, random_state=0).fit_transform(np.pad(scaled, ((0, 0), (0, 1))))
    labeled, unlabeled = np.split(points, [len(diagnosis.labeled)])
    for group, colour in ((unlabeled, style.GREY), (labeled, style.BLUE)):
        size = float(np.clip(5000 / len(group), 2, 14))
        places.scatter(group[:, 0], group[:, 1], size, colour, linewidths=0, rasterized=True)
    places.set(xticks=[], yticks=[])
    _compare(scores, diagnosis.test.labeled_scores, diagnosis.test.unlabeled_scores)
    scores.set_xlabel("Cross-validated score")
    _compare(gaps, diagnosis.labeled_gaps, diagnosis.unlabeled_gaps)
    gaps.axvline(diagnosis.far_limit, color="black", linestyle="--", linewidth=1)
    gaps.set_xlabel("Distance; far is right of the line")
    return _with_key(figure)


def _features(data: PartlyLabeled, diagnosis: Diagnosis) -> Figure:
    shifts = diagnosis.shifts[:MOST_PLOTS]
    dates = {feature.name for feature in data.encoding.features if feature.kind == "date"}
    figure, axes = style.panels([style.shorten(shift.feature, 60) for shift in shifts], 2.1, 3)
    for panel, shift in zip(axes, shifts, strict=True):
        sides = [side[:, shift.part] for side in (diagnosis.labeled, diagnosis.unlabeled)]
        _compare(panel, *(side[~np.isnan(side)] for side in sides))
        if shift.feature in dates:
            panel.xaxis.set_major_locator(MaxNLocator(3))
            panel.xaxis.set_major_formatter(lambda days, _: show_date(days))
    return _with_key(figure)


def _compare(panel: Axes, labeled: Floats, unlabeled: Floats) -> None:
    both = np.concatenate([labeled, unlabeled])
    edges = np.histogram_bin_edges(both, 20, tuple(np.quantile(both, [0.005, 0.995])))
    panel.xaxis.set_major_locator(MaxNLocator(4))
    if is_yes_or_no(both):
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
