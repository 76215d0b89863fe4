"""Markdown tables, from a row for each case."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from more_labels.tables import markdown
from quantities.cases import FAIR, SELECTIONS
from quantities.coverage import RIVALS
from quantities.trials import PEERS

Statistic = Callable[[pd.DataFrame], float]
Column = Callable[[pd.DataFrame], str]
RESAMPLES = 400


def by_selection(cases: pd.DataFrame, columns: Mapping[str, Column]) -> str:
    unfair = cases[cases.selection != FAIR]
    parts = {f"`{name}`": cases[cases.selection == name] for name in SELECTIONS if name != FAIR}
    parts["**All of these**"] = unfair
    parts["… without `outcome`"] = unfair[unfair.selection != "outcome"]
    parts["A fair sample"] = cases[cases.selection == FAIR]
    rows = [
        [name, len(part), *(cell(part) for cell in columns.values())]
        for name, part in parts.items()
        if len(part)
    ]
    return markdown(["Selection", "Cases", *columns], rows)


def with_interval(statistic: Statistic, style: str = ".2f") -> Column:
    """With a 90% bootstrap interval over tables, since the cases of one are not independent."""

    def cell(part: pd.DataFrame) -> str:
        if len(tables := list(part.groupby("table").indices.values())) < 3:
            return f"{statistic(part):{style}}"
        draws = np.random.default_rng(0).integers(len(tables), size=(RESAMPLES, len(tables)))
        found = [statistic(part.iloc[np.concatenate([tables[n] for n in draw])]) for draw in draws]
        low, high = np.quantile(found, [0.05, 0.95])
        return f"{statistic(part):{style}} ({low:{style}} to {high:{style}})"

    return cell


def _over(*rivals: str) -> Statistic:
    """The geometric mean of the RMSE's ratio to that of the best rival in each case."""

    def ratio(part: pd.DataFrame) -> float:
        best = np.min([part[f"rmse_{name}"] for name in rivals], axis=0)
        return float(np.exp(np.log(part.rmse_ours.to_numpy() / best).mean()))

    return ratio


def _over_best_peer(part: pd.DataFrame) -> float:
    return max(_over(peer)(part) for peer in PEERS)


def _mean_error(name: str) -> Statistic:
    return lambda part: part[f"mean_error_{name}"].abs().sum() / part.mean_error_labeled.abs().sum()


def errors(cases: pd.DataFrame) -> str:
    columns = {
        "Over the best peer's": with_interval(_over_best_peer),
        "Over the best of each case": with_interval(_over(*PEERS)),
        "Over the forest's": lambda part: f"{_over('forest')(part):.2f}",
        "… in the worst case": lambda part: f"{(part.rmse_ours / part.rmse_forest).max():.2f}",
        "Over its own without the pool": with_interval(_over("plain"), ".3f"),
    }
    return by_selection(cases, columns)


def means(cases: pd.DataFrame) -> str:
    columns = {
        "Labeled mean": lambda part: f"{part.mean_error_labeled.abs().mean():.2f}",
        "Mean prediction": lambda part: f"{part.mean_error_ours.abs().mean():.2f}",
        "… in the worst case": lambda part: f"{part.mean_error_ours.abs().max():.2f}",
        "Ratio": with_interval(_mean_error("ours")),
        "… without the pool": lambda part: f"{_mean_error('plain')(part):.2f}",
        "… of the best peer": lambda part: f"{min(_mean_error(n)(part) for n in PEERS):.2f}",
    }
    return by_selection(cases, columns)


def estimates(cases: pd.DataFrame) -> str:
    columns = {
        "Error over the labeled mean's": with_interval(_mean_error("estimate")),
        "The range covers": with_interval(lambda part: part.covers_mean.mean(), ".0%"),
        "Width, in standard deviations": lambda part: f"{part.mean_width.mean():.2f}",
        "That of the forest's RMSE covers": lambda part: f"{part.covers_rmse.mean():.0%}",
        "… its MAE": lambda part: f"{part.covers_mae.mean():.0%}",
        "… its R²": lambda part: f"{part.covers_r2.mean():.0%}",
    }
    return by_selection(cases, columns)


def _over_mapie(part: pd.DataFrame, rival: str) -> float:
    return float(np.exp(np.log(part.width / part[f"width_mapie_{rival}"]).mean()))


def intervals(cases: pd.DataFrame) -> str:
    columns = {
        "Coverage": with_interval(lambda part: part.coverage.mean(), ".1%"),
        "… in the worst case": lambda part: f"{part.coverage.min():.0%}",
        "Width, in standard deviations": lambda part: f"{part.width.mean():.2f}",
        "Over the best of MAPIE's at equal coverage": with_interval(
            lambda part: max(_over_mapie(part, rival) for rival in RIVALS if rival != "ours")
        ),
        "Over MAPIE's around the same model": with_interval(partial(_over_mapie, rival="ours")),
    }
    return by_selection(cases, columns)


TABLES = {
    "RMSE on the pool, geometric mean": errors,
    "Error of the pool's mean, in standard deviations": means,
    "The pool's mean by `estimate`": estimates,
    "90% prediction intervals": intervals,
}
