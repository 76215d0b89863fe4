"""Diverse class-aware self-training (Tepeli and Gonçalves, algorithm 2)."""

from typing import Any, ClassVar

import numpy as np

from dcast.core.arrays import Floats, Integers, take
from dcast.core.classes import probabilities
from dcast.core.parameters import FUNCTION, NONE, Requirement, Seed, number, one_of, whole
from dcast.core.pipelines import final_step, hidden_transformers, makes_features
from dcast.methods.self_training.candidates import Predictions, class_candidates, class_quotas
from dcast.methods.self_training.diversity import Clustering, first_of_each_cluster, single_linkage
from dcast.methods.self_training.estimator import BaseSelfTraining
from dcast.methods.self_training.pools import Pools
from dcast.models.distances import distances_seen_by
from dcast.models.forest import ForestClassifier

DEFAULT_THRESHOLD = 0.9
TIMES_CHANCE = 1.2
BINARY_PERCENTILE, MULTICLASS_PERCENTILE = 93, 85


class DCASTClassifier(BaseSelfTraining):
    """Self-training that adds, for each class, confident rows that are unlike each other.

    Parameters
    ----------
    estimator : classifier with `predict_proba`, default=None
        None is `LogisticClassifier()`. If it has a method `embed(X)`, diversity is measured
        on what that returns, and otherwise on the features.
    diversity : int, default=100
        Candidates considered for each row added. 1 turns diversity off, which is CAST.
    per_iteration : int or None, default=None
        Rows to add in an iteration. None is three times the number of classes.
    class_shares : {"labeled", "equal"}, default="labeled"
        Divide those rows as the given labels are divided, or equally.
    threshold : float, "percentile" or "auto", default="auto"
        The least probability of a candidate, and never under 1.2 / n_classes. "auto" is
        "percentile" for `ForestClassifier`, whose probabilities stay low, and else 0.9.
    percentile : float or None, default=None
        Which percentile of the class's probability. None is 93, or 85 above two classes.
    percentile_pool : {"labeled", "unlabeled"}, default="labeled"
        The pool that the percentile is taken over.
    clustering : function or None, default=None
        Takes a square matrix of distances and a number of clusters, and returns a cluster
        number for each candidate. None is single linkage.
    max_iter : int or None, default=100
        The most rounds of pseudo-labeling.
    early_stopping : bool, default=True
        Stop on the validation score and keep the best iteration. If False, keep the last.
    scoring : {"log_loss", "accuracy"}, default="log_loss"
        With log loss, stop once an iteration after the first `patience` is worse than each of
        the `patience` before it. With accuracy, stop after `patience` without a gain.
    patience : int, default=5
    validation_fraction : float, default=0.2
        The stratified share of the labeled rows that is scored.
    hold_out : bool, default=False
        Keep the validation rows out of training.
    random_state : int, RandomState or None, default=None
        Draws the validation rows, and seeds an `estimator` that has no seed of its own.

    Attributes
    ----------
    estimator_ : classifier
        The model of iteration `best_iter_`. The other attributes cover every iteration run.
    classes_ : ndarray of shape (n_classes,)
    transduction_ : ndarray
        For the rows of X and then of `X_unlabeled`: the label or pseudo-label, else -1, or
        NaN if -1 is a class.
    labeled_iter_ : ndarray
        For the same rows: 0 if the label was given, else the iteration that added it, or -1.
    n_iter_ : int
        Rounds of pseudo-labeling, counting a last one that found no candidate.
    best_iter_ : int
        0 means that no pseudo-label improved the validation score.
    termination_condition_ : {"early_stopping", "max_iter", "no_change", "all_labeled"}
    history_ : list
        For each model fitted: `iteration`, `n_added`, `n_pseudo` and `score`.

    See Also
    --------
    STClassifier : The same loop, on the most confident rows of any class.
    DCASTPlusClassifier : Lets a committee label the pool, once.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> X, y = make_blobs(300, centers=[[-3, 0], [3, 0]], random_state=0)
    >>> model = DCASTClassifier(diversity=10, max_iter=3, random_state=0)
    >>> model = model.fit(X[:20], y[:20], X_unlabeled=X[20:])
    >>> model.n_iter_, model.predict([[-3, 0], [3, 0]])
    (3, array([0, 1]))
    """

    _requirements: ClassVar[dict[str, Requirement]] = BaseSelfTraining._requirements | {
        "diversity": whole(1),
        "class_shares": one_of("labeled", "equal"),
        "threshold": number(0, 1) | one_of("auto", "percentile"),
        "percentile": number(0, 100) | NONE,
        "percentile_pool": one_of("labeled", "unlabeled"),
        "clustering": FUNCTION | NONE,
    }

    def __init__(
        self,
        estimator: Any = None,
        *,
        diversity: int = 100,
        per_iteration: int | None = None,
        class_shares: str = "labeled",
        threshold: float | str = "auto",
        percentile: float | None = None,
        percentile_pool: str = "labeled",
        clustering: Clustering | None = None,
        max_iter: int | None = 100,
        early_stopping: bool = True,
        scoring: str = "log_loss",
        patience: int = 5,
        validation_fraction: float = 0.2,
        hold_out: bool = False,
        random_state: Seed = None,
    ) -> None:
        self.estimator = estimator
        self.diversity = diversity
        self.per_iteration = per_iteration
        self.class_shares = class_shares
        self.threshold = threshold
        self.percentile = percentile
        self.percentile_pool = percentile_pool
        self.clustering = clustering
        self.max_iter = max_iter
        self.early_stopping = early_stopping
        self.scoring = scoring
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.hold_out = hold_out
        self.random_state = random_state

    def _pick(self, model: Any, pools: Pools, predictions: Predictions) -> Integers:
        thresholds = self._thresholds(model, pools, predictions)
        picked = []
        for code, quota in enumerate(self._quotas(pools)):
            threshold = max(thresholds[code], TIMES_CHANCE / len(pools.classes))
            candidates = class_candidates(predictions, code, threshold, quota * self.diversity)
            if len(candidates) > quota:
                distances = _distances(model, pools, predictions.rows[candidates])
                clustering = self.clustering or single_linkage
                candidates = candidates[first_of_each_cluster(distances, quota, clustering)]
            picked.append(candidates)
        return np.concatenate(picked)

    def _quotas(self, pools: Pools) -> list[int]:
        given = pools.data.labeled
        counts = np.bincount(pools.data.y[given], pools.data.row_weights[given])
        if self.class_shares == "equal":
            counts[:] = 1
        return class_quotas(counts / counts.sum(), self._rows_per_iteration(pools))

    def _thresholds(self, model: Any, pools: Pools, predictions: Predictions) -> Floats:
        threshold, n_classes = self.threshold, len(pools.classes)
        if threshold == "auto":
            is_forest = isinstance(final_step(model), ForestClassifier)
            threshold = "percentile" if is_forest else DEFAULT_THRESHOLD
        if threshold != "percentile":
            return np.full(n_classes, threshold)
        percentile = self.percentile
        if percentile is None:
            percentile = BINARY_PERCENTILE if n_classes == 2 else MULTICLASS_PERCENTILE
        if self.percentile_pool == "unlabeled":
            return np.percentile(predictions.by_class, percentile, axis=1)
        of_labeled = probabilities(model, pools.labeled()[0], pools.classes)
        return np.percentile(of_labeled, percentile, axis=0)


def _distances(model: Any, pools: Pools, rows: Integers) -> Floats:
    if hidden_transformers(model) and makes_features(model, pools.X):
        # A search or an ensemble keeps its fitted pipelines to itself.
        return distances_seen_by(None, take(pools.features(model), rows))
    return distances_seen_by(model, take(pools.X, rows))
