"""What `evaluate` returns."""

import os
from math import isnan
from pathlib import Path
from typing import Any

import pandas as pd

from dcast.core.files import write_whole
from dcast.inference.evaluation import Evaluated
from dcast.reporting.evaluation_text import evaluation_card, evaluation_text


class Evaluation(Evaluated):
    """How good a model is, and for whom. `evaluate` makes one.

    `print` gives a summary, and so does a notebook. All metrics are shares from 0 to 1, with 95%
    intervals. In a frame, the columns `x_low` and `x_high` are the interval of `x`. What the rows
    cannot tell, such as the recall of a class that is not among them, is NaN.

    Attributes
    ----------
    accuracy : Estimate
    balanced_accuracy : Estimate
        The mean recall of the classes that occur.
    auc : Estimate
        The area under the ROC curve; with more than two classes, the mean of each against the rest.
    overconfidence : Estimate
        The mean probability of the predicted class, less the accuracy.
    log_loss : float
    by_class : pandas.DataFrame
        For each class its `rows`, its true `share`, the share `predicted` as it, and its `recall`.
    calibration : pandas.DataFrame
        The `accuracy` in bins of `confidence`.
    by_group : pandas.DataFrame or None
        For each group its `rows` and the metrics above. Those of a class are named `recall[yes]`.
    gaps : pandas.DataFrame or None
        The differences between groups. For each metric (`figure`) and pair of groups, the `first`
        group's less the `second`'s, as `gap`, `low` and `high`. Each interval holds on its own:
        among many pairs, one in 20 misses.
    sample : str
        "audit" or "plain sample".
    n_rows : int
        The rows that count.
    pool_size : int or None
        The rows that an audit was drawn from, and for which its metrics hold.
    warnings : list of str
        Why the metrics may mislead.
    notes : list of str
        What was guessed or left out in reading the table.

    See Also
    --------
    evaluate
    """

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain values, with None for NaN. `dcast evaluate --json` prints this."""
        single = ("accuracy", "balanced_accuracy", "auc", "overconfidence")
        return {
            "sample": self.sample,
            "n_rows": self.n_rows,
            "pool_size": self.pool_size,
            **{name: _plain(vars(getattr(self, name))) for name in single},
            "log_loss": self.log_loss,
            "by_class": _records(self.by_class, "class"),
            "calibration": _records(self.calibration),
            "by_group": _records(self.by_group, "group"),
            "gaps": _records(self.gaps),
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HTML page with the tables and plots. It needs no other file."""
        from dcast.reporting.evaluation_page import evaluation_page  # Matplotlib is slow to load.

        write_whole(Path(path).expanduser(), evaluation_page(self))

    def __str__(self) -> str:
        return evaluation_text(self)

    def __repr__(self) -> str:
        return f"<Evaluation on {self.n_rows:,} rows ({self.sample}): accuracy {self.accuracy}>"

    def _repr_html_(self) -> str:
        return evaluation_card(self)


def _records(frame: pd.DataFrame | None, key: str | None = None) -> list[dict[str, Any]] | None:
    if frame is None:
        return None
    rows = zip(frame.index.tolist(), frame.to_dict("records"), strict=True)
    return [({key: label} if key else {}) | _plain(cells) for label, cells in rows]


def _plain(cells: dict[str, Any]) -> dict[str, Any]:
    return {k: None if isinstance(v, float) and isnan(v) else v for k, v in cells.items()}
