"""Subspace alignment (Fernando, Habrard, Sebban and Tuytelaars, 2013)."""

from typing import Any, ClassVar

from sklearn.decomposition import PCA
from sklearn.utils import Tags

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.classes import class_positions
from dcast.core.parameters import CLASSIFIER, NONE, Requirement, number, whole
from dcast.core.pipelines import fit_weighted, fresh_copy, giving_arrays
from dcast.methods.adaptation.interface import NumericAdaptation
from dcast.methods.wrapping import WrappingClassifier


class SUBAClassifier(NumericAdaptation, WrappingClassifier):
    """Turn the source's principal components onto the target's, and train there.

    It trains on X_S P_S P_Sᵀ P_T and predicts on X_T P_T, each domain centred on its own mean.
    So every row given to `predict` is taken to be a target row.

    Parameters
    ----------
    estimator : classifier, default=None
        None is `LogisticClassifier()`.
    n_components : float or int, default=0.95
        The share of each domain's variance to keep, or a number of components.

    Attributes
    ----------
    source_pca_, target_pca_ : PCA
    estimator_ : classifier
    classes_ : ndarray

    See Also
    --------
    KMMClassifier : Reweighs the rows, and leaves the features alone.
    LibTLDAClassifier : The same method as libTLDA has it.

    Examples
    --------
    >>> X, target = [[0, 0], [1, 1], [2, 2], [3, 3]], [[10, 10], [13, 13]]
    >>> SUBAClassifier().fit(X, [0, 0, 1, 1], X_unlabeled=target).predict(target)
    array([0, 1])
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "estimator": CLASSIFIER | NONE,
        "n_components": number(0, 1, exclusive=True) | whole(1),
    }

    def __init__(self, estimator: Any = None, *, n_components: float = 0.95) -> None:
        self.estimator = estimator
        self.n_components = n_components

    def _fit(
        self, source: Floats, codes: Integers, target: Floats, sample_weight: Floats | None
    ) -> None:
        if len(target) < 2:
            raise ValueError("Subspace alignment needs at least 2 unlabeled rows.")
        self.source_pca_, self.target_pca_ = (
            giving_arrays(PCA(self.n_components, svd_solver="full")).fit(rows)
            for rows in (source, target)
        )
        alignment = self.source_pca_.components_ @ self.target_pca_.components_.T
        aligned, labels = self.source_pca_.transform(source) @ alignment, self.classes_[codes]
        self.estimator_ = fit_weighted(fresh_copy(self._base()), aligned, labels, sample_weight)
        class_positions(self.estimator_, self.classes_)

    def _prepare(self, X: Rows) -> Rows:
        X = self._numbers(X)
        return self.target_pca_.transform(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = False
        return tags
