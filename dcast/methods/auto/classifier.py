"""The default method as a scikit-learn classifier."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if

from dcast.core.arrays import Floats, Mask, Rows, take
from dcast.core.caller import isolated_methods
from dcast.core.classes import MostProbableMixin, reweighted
from dcast.core.labels import PartlyLabeledMixin
from dcast.core.parameters import (
    CLASSIFIER,
    FLAG,
    NONE,
    SEED,
    Progress,
    Requirement,
    Seed,
    check_parameters,
    whole,
)
from dcast.core.pipelines import seeded_clone
from dcast.methods.auto.comparison import as_floats, compare, drawn, is_plain_table
from dcast.methods.auto.corrected import Corrected
from dcast.methods.auto.correction import correction_for, placed
from dcast.methods.auto.findings import examine
from dcast.methods.auto.samples import Samples
from dcast.methods.auto.strays import capping_weights, find_strays
from dcast.methods.auto.supervised import fit_supervised
from dcast.methods.wrapping import WrappingClassifier, stop_balancing
from dcast.models.ensemble.classifier import EnsembleClassifier

_FINDINGS = {
    "none": "fair",
    "label shift": "class rates",
    "covariate shift": "features",
    "clustered labels": "crowded",
}


@isolated_methods
class AutoClassifier(MostProbableMixin, PartlyLabeledMixin, WrappingClassifier):
    """Fit a model on the labeled rows, find out how they were selected, and correct for that.

    Three kinds of shift are tested against the unlabeled rows. Under label shift, the classes were
    labeled at different rates. Under covariate shift, rows were labeled by their features. With
    clustered labels, each class was labeled in a small part of it. Each correction is applied as
    far as the data support it. `estimator` sees the given labels only; with clustered labels, a
    `DCASTPlusClassifier`, which trains on pseudo-labels, gets a weight beside it.

    A class of up to three labeled rows that lie among the other labels is taken for stray labels.
    It is left out of the tests, and gets no more of the pool than its share of the labels.

    Parameters
    ----------
    estimator : classifier with `predict_proba`, default=None
        None is `EnsembleClassifier()`. Any other is also cross-validated, to calibrate it, and
        has a `class_weight="balanced"` turned off.
    balance_classes : bool, default=False
        Give the probabilities that would hold if every class were as common in the pool. More of
        a rare class is then found, at the cost of accuracy.
    max_unlabeled : int, default=2000
        A larger pool is sampled down to this many rows.
    random_state : int, RandomState or None, default=None
        Also seeds an `estimator` that has no seed of its own.

    Attributes
    ----------
    estimator_ : classifier
        Fitted on the labeled rows alone.
    classes_ : ndarray of shape (n_classes,)
    shifts_ : dict
        The support for "label shift", "covariate shift", "clustered labels" and "none", which sums
        to 1. It is empty with under 10 unlabeled or held-out rows, or subjects: nothing is then
        corrected. `findings_` has the same under "class rates", "features", "crowded" and "fair".
    class_shares_ : ndarray of shape (n_classes,)
        Each class's estimated share of the pool. NaN if there is none.
    changed_ : float
        The share of the pool whose predicted class the correction changes.
    cv_proba_ : ndarray of shape (n_labeled, n_classes)
        The labeled rows' uncorrected probabilities, from fits that did not see them. NaN for a
        row that was never held out.

    See Also
    --------
    EnsembleClassifier : The model that it wraps by default.
    DCASTPlusClassifier : Assumes that the labels are clustered, without testing it.

    References
    ----------
    - Reweighting the classes under label shift: Saerens et al. (2002), "Adjusting the outputs of
      a classifier to new a priori probabilities", Neural Computation 14(1).
    - Testing it by matching kernel means: Zhang et al. (2013), "Domain adaptation under target
      and conditional shift", ICML.
    - The density ratio from a classifier: Bickel et al. (2009), "Discriminative learning under
      covariate shift", JMLR 10.
    - Mixtures fitted to labeled and unlabeled rows: Nigam et al. (2000), "Text classification
      from labeled and unlabeled documents using EM", Machine Learning 39.

    Examples
    --------
    Half of the rows are of class 1, but only a tenth of the labeled ones.

    >>> from sklearn.datasets import make_blobs
    >>> blobs = {"centers": [[-1.5, 0], [1.5, 0]]}
    >>> X, y = make_blobs([270, 30], **blobs, random_state=0)
    >>> pool, _ = make_blobs([500, 500], **blobs, random_state=1)
    >>> model = AutoClassifier(random_state=0).fit(X, y, X_unlabeled=pool)
    >>> model.class_shares_.round(1)
    array([0.5, 0.5])
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "estimator": CLASSIFIER | NONE,
        "balance_classes": FLAG,
        "max_unlabeled": whole(1),
        "random_state": SEED,
    }

    def __init__(
        self,
        estimator: Any = None,
        *,
        balance_classes: bool = False,
        max_unlabeled: int = 2000,
        random_state: Seed = None,
    ) -> None:
        self.estimator = estimator
        self.balance_classes = balance_classes
        self.max_unlabeled = max_unlabeled
        self.random_state = random_state

    def _base(self) -> Any:
        return EnsembleClassifier() if self.estimator is None else self.estimator

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
        groups: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Learn from the labeled and the unlabeled rows. With none of the latter, fit the model.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Or texts, if `estimator` is a pipeline. Then only the class shares are corrected.
        y : array-like of shape (n_rows,)
            NaN and None mark unlabeled rows. With neither, and no `X_unlabeled`, -1 does.
        sample_weight : array-like of shape (n_rows,), optional
            Goes to `estimator`. Rows are drawn by their weights to be compared with each other.
        X_unlabeled : like X, optional
            More unlabeled rows.
        groups : array-like, optional
            The subject of each row of X, perhaps followed by those of `X_unlabeled`. The rows of
            a subject stay in one fold, and the tests of shift count it once.
        progress : callable, optional
            Is called as `progress(done, most)`, with the number of fits.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If fewer than two classes are labeled, the tables' columns differ, or `estimator` gives
            no probabilities or cannot take the weights.
        """
        check_parameters(self)
        data, _ = self._gather(X, y, X_unlabeled, sample_weight, groups)
        self.classes_, rng = data.task.classes, check_random_state(self.random_state)
        self.estimator_ = stop_balancing(seeded_clone(self._base(), self.random_state))
        pool = drawn(data.pool_rows, data, self.max_unlabeled, rng)
        labeled, unlabeled = data[data.labeled_rows], take(data.X, pool)
        out_of_fold, calibration = fit_supervised(
            self.estimator_, labeled, unlabeled, rng, progress
        )

        shares = np.bincount(labeled.y, labeled.weights)
        ones, strays = np.ones(len(shares)), np.zeros(len(shares), bool)
        model = Corrected(self.estimator_, self.classes_, calibration, None, ones)
        self.shifts_: dict[str, float] = {}
        self._shares_under: dict[str, Floats] = {}  # The pool's, under each assumption alone.
        self.class_shares_, self.changed_ = np.full(len(shares), np.nan), 0.0
        if len(pool):
            before = after = model.predict_proba(unlabeled)
            if samples := compare(self.estimator_, data, out_of_fold, pool, before, rng):
                strays = find_strays(samples, np.bincount(labeled.y))
                model, after = self._correct(model, samples, strays, unlabeled, before, rng)
            self.class_shares_ = shares = after.mean(axis=0)
            self.changed_ = float(np.mean(after.argmax(axis=1) != before.argmax(axis=1)))
        balance = 1 / np.maximum(shares, 1e-6) if self.balance_classes else ones
        balance = np.where(strays, balance.min(), balance)
        self.corrected_ = replace(model, class_weights=model.class_weights * balance)
        self.cv_proba_ = reweighted(out_of_fold, balance)
        return self

    def _correct(
        self,
        model: Corrected,
        samples: Samples,
        strays: Mask,
        pool: Rows,
        before: Floats,
        rng: np.random.RandomState,
    ) -> tuple[Corrected, Floats]:
        """The corrected model, and what it makes of the pool's probabilities `before`.

        The shift is found among the other classes, and `strays` get at most their labeled share.
        """
        others, most = samples.of_classes(~strays), np.where(strays, samples.shares, np.inf)
        findings = examine(others, rng)
        self.shifts_ = findings.support
        by_class = reweighted(before, np.exp(placed(findings.class_logs, ~strays)))
        for kind, found in ("covariate shift", before), ("label shift", by_class):
            self._shares_under[kind] = reweighted(found, capping_weights(found, most)).mean(axis=0)
        correction = correction_for(findings, others, rng.randint(2**31)).for_all_classes(~strays)
        if is_plain_table(self.estimator_, pool):
            model = replace(model, correction=correction)
            after = correction.apply(before, as_floats(pool))
        else:
            model = replace(model, class_weights=np.exp(correction.shift))
            after = reweighted(before, model.class_weights)
        caps = capping_weights(after, most)
        return replace(model, class_weights=model.class_weights * caps), reweighted(after, caps)

    @property
    def findings_(self) -> dict[str, float]:
        """`shifts_`, under other names."""
        return {_FINDINGS[kind]: support for kind, support in self.shifts_.items()}

    def predict_proba(self, X: Rows) -> Floats:
        """The corrected probability of each class, in the order of `classes_`."""
        X = self._prepare(X)
        return self.corrected_.predict_proba(X)

    @available_if(lambda self: False)
    def decision_function(self, X: Rows) -> Floats:
        """Not offered: the wrapped model's would be uncorrected."""
        raise AttributeError("decision_function")

    def to_plain(self) -> dict[str, Any]:
        """What a model file keeps."""
        return self.corrected_.to_plain()

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Any:
        """Something with the `predict_proba` of the classifier that gave `data`."""
        return Corrected.from_plain(data)
