"""DCAST+, this project's own method."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.classes import class_positions
from dcast.core.cross_fitting import k_folds
from dcast.core.data import Data
from dcast.core.labels import PartlyLabeledMixin, for_all_rows, with_unlabeled_marks
from dcast.core.parameters import (
    CLASSIFIER,
    FLAG,
    NONE,
    SEED,
    Requirement,
    Seed,
    check_parameters,
    number,
    whole,
)
from dcast.core.pipelines import features_seen_by, fit_weighted, seeded_clone
from dcast.core.sampling import subsample
from dcast.methods.dcast_plus import committee
from dcast.methods.dcast_plus.crowding import crowding_weights
from dcast.methods.dcast_plus.extra_trees import ExtraTrees
from dcast.methods.dcast_plus.mixture import fit_mixture
from dcast.methods.dcast_plus.views import Views
from dcast.methods.wrapping import WrappingClassifier, stop_balancing
from dcast.models.logistic import LogisticClassifier

# For each mixture: the features it sees, and how far its covariance shrinks to the diagonal.
MIXTURES: dict[str, tuple[Callable[[Views], Floats], float]] = {
    "standardised": (lambda views: views.clipped, 0.3),
    "ranked": (lambda views: views.normal_scores, 0.6),
}
# Ranks have a variance of 1/12, so this is a penalty of 1 on standardised ones.
RANK_C = 12

_MIXTURE_NAMES = Requirement(
    lambda names: isinstance(names, list | tuple) and all(name in [*MIXTURES] for name in names),
    f"a list of none or more of {[*MIXTURES]}",
)


@isolated_methods
class DCASTPlusClassifier(PartlyLabeledMixin, WrappingClassifier):
    """Pseudo-label the pool by a committee that corrects for the bias, then fit once.

    A model that labels its own training rows keeps the bias that it started with. Here
    Gaussian mixtures move each class to where the unlabeled rows lie and estimate its share.
    They outweigh the committee's supervised members only if they explain the given labels as well.

    It was tuned on hierarchy bias. Under a cutoff, a score, a tilt or a choice of sites it can
    lose to a plain random forest, and its probabilities are too certain. The docs' page on
    selections has the numbers.

    Parameters
    ----------
    estimator : classifier, default=None
        The final model. None is `LogisticClassifier()`. It gets the features as they are given,
        so standardise them over labeled and unlabeled rows together.
    mixtures : sequence of {"standardised", "ranked"}, default=both
        The features that a mixture is fitted on: standardised, or normal scores of the ranks.
    check_mixtures : bool, default=True
        Take away the weight of a mixture that contradicts the given labels.
    crowding_power : float, default=1.0
        In the committee, a labeled row's weight is divided by this power of the number of
        labeled rows of its class near it.
    share_steps : int, default=3
        Steps that move the supervised members from equal class shares toward the pool's.
    n_trees : int, default=40
        Extra trees in the committee.
    keep_balanced : bool, default=False
        Leave a `class_weight="balanced"` of the final model on, which favours balanced accuracy.
        By default it is turned off, so that the estimated class shares count.
    max_unlabeled : int, default=2000
        A larger pool is sampled down to this many rows.
    random_state : int, RandomState or None, default=None
        Also seeds an `estimator` that has no seed of its own.

    Attributes
    ----------
    estimator_ : classifier
        Fitted on the labeled and the pseudo-labeled rows.
    classes_ : ndarray of shape (n_classes,)
    class_shares_ : ndarray of shape (n_classes,)
        Each class's share of the pseudo-labels. NaN if there are none.
    trust_ : dict
        Each mixture's weight, from 0 to 1. The supervised members together have 0.25.
    transduction_ : ndarray
        For the rows of X and then of `X_unlabeled`: the label or pseudo-label, else -1, or
        NaN if -1 is a class.
    labeled_iter_ : ndarray
        For the same rows: 0 if the label was given, 1 for a pseudo-label, else -1.

    See Also
    --------
    DCASTClassifier : The paper's method, in which the model labels its own rows.

    Examples
    --------
    A quarter of the unlabeled rows are of class 1, though half of the labeled ones are.

    >>> from sklearn.datasets import make_blobs
    >>> X, y = make_blobs([300, 100], centers=[[-4, 0], [4, 0]], random_state=0)
    >>> labeled = [[-5, 0], [-5, 1], [-6, 0], [2, 0], [2, 1], [3, 0]]
    >>> model = DCASTPlusClassifier(random_state=0)
    >>> model.fit(labeled, [0, 0, 0, 1, 1, 1], X_unlabeled=X).class_shares_.round(2)
    array([0.75, 0.25])
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "estimator": CLASSIFIER | NONE,
        "mixtures": _MIXTURE_NAMES,
        "check_mixtures": FLAG,
        "crowding_power": number(0, 1),
        "share_steps": whole(0),
        "n_trees": whole(0),
        "keep_balanced": FLAG,
        "max_unlabeled": whole(1),
        "random_state": SEED,
    }

    def __init__(
        self,
        estimator: Any = None,
        *,
        mixtures: Sequence[str] = ("standardised", "ranked"),
        check_mixtures: bool = True,
        crowding_power: float = 1.0,
        share_steps: int = 3,
        n_trees: int = 40,
        keep_balanced: bool = False,
        max_unlabeled: int = 2000,
        random_state: Seed = None,
    ) -> None:
        self.estimator = estimator
        self.mixtures = mixtures
        self.check_mixtures = check_mixtures
        self.crowding_power = crowding_power
        self.share_steps = share_steps
        self.n_trees = n_trees
        self.keep_balanced = keep_balanced
        self.max_unlabeled = max_unlabeled
        self.random_state = random_state

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Learn from the labeled and the unlabeled rows. With none of the latter, fit the model.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Or a list of texts, if `estimator` is a pipeline that takes one.
        y : array-like of shape (n_rows,)
            NaN and None mark unlabeled rows. With neither, and no `X_unlabeled`, -1 does.
        sample_weight : array-like of shape (n_rows,), optional
            Goes to `estimator`, or to the last step of a pipeline, and weighs the labels in the
            committee. A pseudo-labeled row keeps its weight, which is 1 in `X_unlabeled`. A row
            of weight 0 is left out.
        X_unlabeled : like X, optional
            More unlabeled rows.
        groups : array-like, optional
            The subject of each row of X, perhaps followed by those of `X_unlabeled`. The rows of
            a subject stay in one fold.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If fewer than two classes are labeled, the tables' columns differ, or `estimator` has
            a class that y lacks or cannot take the weights.
        """
        check_parameters(self)
        data, kept = self._gather(X, y, X_unlabeled, sample_weight, groups)
        self.classes_, rng = data.task.classes, check_random_state(self.random_state)
        self.estimator_ = seeded_clone(self._base(), self.random_state)
        pool = subsample(data.pool_rows, self.max_unlabeled, rng)
        rows = np.concatenate([data.labeled_rows, pool])
        labeled_iter = np.where(data.labeled, 0, -1)

        self.trust_: dict[str, float] = {}
        self.class_shares_ = np.full(len(self.classes_), np.nan)
        if len(pool):
            data = data.with_labels(pool, self._pseudo_labels(data[rows], rng))
            labeled_iter[pool] = 1
            totals = np.bincount(data.y[pool], data.row_weights[pool], len(self.classes_))
            self.class_shares_ = totals / totals.sum()
            if not self.keep_balanced:
                stop_balancing(self.estimator_)
        training = data[rows]
        fit_weighted(self.estimator_, training.X, self.classes_[training.y], training.weights)
        class_positions(self.estimator_, self.classes_)
        self.transduction_ = with_unlabeled_marks(self.classes_, for_all_rows(data.codes, kept))
        self.labeled_iter_ = for_all_rows(labeled_iter, kept)
        return self

    def _pseudo_labels(self, data: Data, rng: np.random.RandomState) -> Integers:
        """The classes of the unlabeled rows, which follow the labeled ones."""
        seed = rng.randint(2**31)
        views = Views.of(features_seen_by(self.estimator_, data), seed)
        given = data.with_features(views.standardised)[data.labeled_rows]
        weights = crowding_weights(views.ranks, given.y, self.crowding_power, given.weights)
        labels = committee.LabeledRows(replace(given, weights=weights), list(k_folds(given, rng)))

        on_ranks = committee.consult(LogisticClassifier(C=RANK_C), views.ranks - 0.5, labels)
        members = [on_ranks, committee.consult(LogisticClassifier(), views.standardised, labels)]
        if self.n_trees:
            trees, fewer = ExtraTrees(self.n_trees, seed), ExtraTrees(-(-self.n_trees // 4), seed)
            members.append(committee.consult(trees, views.standardised, labels, stand_in=fewer))
        supervised = committee.pool_supervised(members, labels)
        supervised = committee.follow_shares(supervised, self.share_steps)

        mixtures = []
        for name in dict.fromkeys(self.mixtures):
            view, shrinkage = MIXTURES[name]
            # Ranks extrapolate best from a narrow sample, so they make the first guess.
            mixture = fit_mixture(view(views), labels.memberships, on_ranks.of_unlabeled, shrinkage)
            trust = committee.trust(mixture, supervised, labels) if self.check_mixtures else 1.0
            self.trust_[name] = trust
            mixtures.append(mixture)
        return committee.combine(supervised, mixtures, list(self.trust_.values())).argmax(axis=1)
