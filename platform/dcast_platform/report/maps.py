"""UMAP maps of where the selected rows lie: the paper's figures 2b to 2d and S3 to S6."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.preprocessing import minmax_scale

from dcast.core import Integers, as_dense_numbers
from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.naming import file_name

MOST_CLASSES_IN_KEY = 12


def project(dataset: Dataset, pool: Integers, neighbors: int) -> pd.DataFrame:
    """Place the pool in two dimensions, from the features as the biases see them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About optional back ends, threads and duplicate rows.
        from umap import UMAP

        features = minmax_scale(as_dense_numbers(dataset.X[pool]))
        mapper = UMAP(min(neighbors, len(pool) - 1), init="random", random_state=0)
        x, y = mapper.fit_transform(features).T
    codes = dataset.y[pool] if dataset.classes else 0
    return pd.DataFrame({"row": pool, "code": codes, "x": x, "y": y})


def map_figures(
    selections: pd.DataFrame, maps: Mapping[str, pd.DataFrame], neighbors: int
) -> Iterator[Picture]:
    """`selections` holds the biased selections of the run that was projected."""
    for bias, of_bias in selections.groupby("bias", sort=False):
        datasets = list(of_bias.dataset.unique())
        figure, axes = style.panels(datasets, 2.9, margin=0.1)
        for panel, dataset in zip(axes, datasets, strict=True):
            points, dots = maps[dataset], []
            classes = of_bias[of_bias.dataset == dataset]
            size = float(np.clip(1500 / max(1, classes.n_selected.sum()), 2, 16))
            for code, rows in enumerate(classes["rows"]):
                look: dict[str, Any] = {
                    "color": style.COLOURS[code % len(style.COLOURS)],
                    "marker": style.MARKERS[code % len(style.MARKERS)],
                    "rasterized": True,
                }
                pool, chosen = points[points.code == code], points[points.row.isin(rows)]
                panel.scatter(pool.x, pool.y, s=4, alpha=0.18, linewidths=0, **look)
                edge: dict[str, Any] = {"edgecolors": "black", "linewidths": size / 40, "zorder": 2}
                dots.append(panel.scatter(chosen.x, chosen.y, s=size, **edge, **look))
            panel.set(xticks=[], yticks=[])
            if 1 < len(classes) <= MOST_CLASSES_IN_KEY:
                names = [style.shorten(label, 24) for label in classes.label]
                panel.legend(
                    dots,
                    names,
                    loc="upper center",
                    bbox_to_anchor=(0.5, 0),
                    ncols=max(1, 30 // (5 + max(map(len, names)))),
                    markerscale=(24 / size) ** 0.5,
                    fontsize=8,
                    handletextpad=0,
                    columnspacing=0.6,
                )
        run = of_bias.run.iloc[0]
        name = file_name("umap", bias, f"run-{run}", f"neighbors-{neighbors}")
        yield style.render(figure, name, f"Bias {bias}, run {run}, {neighbors} neighbours.")
