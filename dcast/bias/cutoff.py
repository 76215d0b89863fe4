"""Selection by a cutoff on one feature, such as a credit score or an age limit."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import rankdata
from sklearn.preprocessing import scale

from dcast.bias.base import is_quantity, rows_by_class
from dcast.bias.sampling import SampledBias
from dcast.core.arrays import Floats, Integers, Rows, as_rows
from dcast.core.caller import isolated_methods
from dcast.core.parameters import NONE, Requirement, Seed, number, one_of, whole
from dcast.core.task import TaskName
from dcast.errors import InputError, Parameter, did_you_mean

CANDIDATES = 3
_NAME = Requirement(lambda value: isinstance(value, str), "a column's name")


@isolated_methods
class CutoffBias(SampledBias):
    """Label only rows on one side of a cutoff on a numeric feature.

    A class with under 3 rows on that side is made up from those nearest to the cutoff.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    share : float, default=0.6
        The share of the pool that can be labeled. Less is a stronger bias.
    feature : str, int or None, default=None
        A column's name, or its position among the numeric columns. None draws one of the three
        features, of those with over two values, whose ranks differ most between the classes, or
        correlate most with those of a quantity.
    side : "lower", "upper" or None, default=None
        Which rows can be labeled. None draws a side.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(CutoffBias(feature=3, side="lower").select(X, y))
    150
    """

    _requirements: ClassVar[dict[str, Requirement]] = SampledBias._requirements | {
        "share": number(0, 1, exclusive=True),
        "feature": _NAME | whole(0) | NONE,
        "side": one_of("lower", "upper") | NONE,
    }

    def __init__(
        self,
        n_labeled: int | None = None,
        *,
        share: float = 0.6,
        feature: str | int | None = None,
        side: str | None = None,
        random_state: Seed = None,
    ) -> None:
        self.n_labeled = n_labeled
        self.share = share
        self.feature = feature
        self.side = side
        self.random_state = random_state

    def select(
        self,
        X: Rows,
        y: ArrayLike,
        *,
        feature_names: Sequence[str] | None = None,
        task: TaskName | None = None,
    ) -> Integers:
        """Return the positions of the selected rows. `feature_names` name an array's columns."""
        if isinstance(frame := as_rows(X), pd.DataFrame):
            # As numbers, these columns come first, before those that text is turned into.
            feature_names = list(frame.infer_objects().select_dtypes(["number", "bool"]).columns)
        return self._apply(X, y, task, names=() if feature_names is None else feature_names)

    def _select(
        self, X: Floats, y: np.ndarray, rng: np.random.RandomState, names: Sequence[str] = ()
    ) -> Integers:
        column = _telling_column(X, y, rng) if self.feature is None else self._named(X, names)
        side = self.side or rng.choice(["lower", "upper"])
        scores = X[:, column] if side == "upper" else -X[:, column]
        return self._draw_from_top(scores, self.share, y, rng)

    def _named(self, X: Floats, names: Sequence[str]) -> int:
        known = list(map(str, names))
        column = known.index(self.feature) if self.feature in known else self.feature
        if column is None or isinstance(column, str) or column >= X.shape[1]:
            advice = did_you_mean(column, known) if known else f"There are {X.shape[1]}, unnamed."
            raise InputError(Parameter("feature", column), f" is no numeric feature. {advice}")
        if np.ptp(X[:, column]) == 0:
            raise InputError(Parameter("feature", self.feature), " has one value only.")
        return column


def _telling_column(X: Floats, y: np.ndarray, rng: np.random.RandomState) -> int:
    numeric = np.flatnonzero([len(np.unique(column)) > 2 for column in X.T])
    if len(numeric) == 0:
        raise InputError("A cutoff needs a numeric feature of over two values, and there is none.")
    ranks = scale(rankdata(X[:, numeric], axis=0))
    if is_quantity(y):
        telling = np.abs(rankdata(y) @ ranks)
    else:
        classes = rows_by_class(y).values()
        telling = sum(len(rows) * ranks[rows].mean(axis=0) ** 2 for rows in classes)
    return int(rng.choice(numeric[np.argsort(-telling, kind="stable")[:CANDIDATES]]))
