"""Results as JSON's values, with None for NaN and infinity."""

from math import isfinite
from typing import Any

import pandas as pd

Records = list[dict[str, Any]]

_OF_CLASSES = {
    *("accuracy", "balanced_accuracy", "auc", "overconfidence", "log_loss", "positive", "costs"),
    *("confusion", "thresholds", "threshold_rule", "by_class", "n_disputed", "by_assumption"),
}


def for_task(result: dict[str, Any], task: str) -> dict[str, Any]:
    """A result on a quantity says so, and has no keys that are about classes."""
    if task == "classification":
        return result
    return {"task": task} | {key: part for key, part in result.items() if key not in _OF_CLASSES}


def plain(cells: dict[str, Any]) -> dict[str, Any]:
    return {k: None if isinstance(v, float) and not isfinite(v) else v for k, v in cells.items()}


def records(frame: pd.DataFrame | None, key: str | None = None) -> Records | None:
    """`key` is the name to give the index, if it is wanted."""
    if frame is None:
        return None
    rows = zip(frame.index.tolist(), frame.to_dict("records"), strict=True)
    return [({key: label} if key else {}) | plain(cells) for label, cells in rows]


def by_pair(frame: pd.DataFrame | None, key: str) -> Records | None:
    """A record for each true class and decision."""
    if frame is None:
        return None
    rows = zip(frame.index.tolist(), frame.to_numpy().tolist(), strict=True)
    return [
        {"class": label, "predicted": decision, key: cell}
        for label, cells in rows
        for decision, cell in zip(frame.columns.tolist(), cells, strict=True)
    ]
