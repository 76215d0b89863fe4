"""Conventional self-training: confidence alone decides, whatever the class."""

from typing import Any, ClassVar

import numpy as np

from dcast.core.arrays import Integers
from dcast.core.parameters import Requirement, Seed, number, one_of
from dcast.methods.self_training.candidates import Predictions, most_confident
from dcast.methods.self_training.estimator import BaseSelfTraining
from dcast.methods.self_training.pools import Pools


class STClassifier(BaseSelfTraining):
    """Self-training on the most confident rows, with the loop and the stopping of DCAST.

    With `early_stopping=False` it equals scikit-learn's `SelfTrainingClassifier`, except that
    ties in confidence go to the earlier row. The parameters not listed here, and the
    attributes, are those of `DCASTClassifier`.

    Parameters
    ----------
    criterion : {"k_best", "threshold"}, default="k_best"
        Add the `per_iteration` most confident rows, or all whose probability is above
        `threshold`.
    threshold : float, default=0.9

    See Also
    --------
    DCASTClassifier : Picks rows class by class, and unlike each other.

    Examples
    --------
    >>> X, y = [[0], [1], [9], [10], [-5], [5.2]], ["a", "a", "b", "b", None, None]
    >>> STClassifier(per_iteration=1, max_iter=1).fit(X, y).transduction_.tolist()
    ['a', 'a', 'b', 'b', 'a', -1]
    """

    _requirements: ClassVar[dict[str, Requirement]] = BaseSelfTraining._requirements | {
        "criterion": one_of("k_best", "threshold"),
        "threshold": number(0, 1),
    }

    def __init__(
        self,
        estimator: Any = None,
        *,
        criterion: str = "k_best",
        per_iteration: int | None = None,
        threshold: float = 0.9,
        max_iter: int | None = 100,
        early_stopping: bool = True,
        scoring: str = "log_loss",
        patience: int = 5,
        validation_fraction: float = 0.2,
        hold_out: bool = False,
        random_state: Seed = None,
    ) -> None:
        self.estimator = estimator
        self.criterion = criterion
        self.per_iteration = per_iteration
        self.threshold = threshold
        self.max_iter = max_iter
        self.early_stopping = early_stopping
        self.scoring = scoring
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.hold_out = hold_out
        self.random_state = random_state

    def _pick(self, model: Any, pools: Pools, predictions: Predictions) -> Integers:
        if self.criterion == "threshold":
            return np.flatnonzero(predictions.confidence > self.threshold)
        return most_confident(predictions.confidence, self._rows_per_iteration(pools))
