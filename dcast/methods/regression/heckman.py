"""Heckman's two-step correction, for a selection that depends on the target."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.utils import check_array

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods, warn
from dcast.core.data import Data
from dcast.core.parameters import NONE, Requirement
from dcast.core.scaling import Scaling
from dcast.methods.regression.base import WrappingRegressor, fit_base
from dcast.methods.regression.probit import fit_probit, inverse_mills

# With less variance of its own than this, the inverse Mills ratio holds only rounding errors.
_LEAST_VARIANCE = 1e-16
_COLUMNS = Requirement(
    lambda given: (
        isinstance(given, list | tuple) and all(isinstance(c, str | Integral) for c in given)
    ),
    "a list of column names or positions",
)


@dataclass(frozen=True)
class _Steps:
    """The `regressor` sees the `columns` only, and the probit all."""

    regressor: Any
    columns: Integers
    selection_coef: Floats
    selection_intercept: float
    mills_coef: float

    def predict(self, X: Floats, if_labeled: bool = False) -> Floats:
        index = X @ self.selection_coef + self.selection_intercept
        of_all = np.ravel(self.regressor.predict(X[:, self.columns]))
        if if_labeled:
            return np.asarray(of_all + self.mills_coef * inverse_mills(index))
        # An unlabeled row's selection error lies below -index, so its mean is -φ / (1 - Φ).
        return np.asarray(of_all - self.mills_coef * inverse_mills(-index))


@isolated_methods
class HeckmanRegressor(WrappingRegressor):
    """Heckman's two-step model, which predicts the target of rows that were not labeled.

    A probit of being labeled gives each row an index z. Least squares on the features and the
    inverse Mills ratio φ(z) / Φ(z) then tells how much the selection has raised the labels, and
    the base regressor learns the labels less that. With the default one, this is the textbook
    estimator. The errors of the selection and of the target are taken to be jointly normal.

    Without an exclusion restriction, that is with nothing `excluded`, the correction rests on that
    normality alone. It then takes any curvature in the target for selection, and can be far worse
    than none.

    Parameters
    ----------
    estimator : regressor, default=None
        None is `LinearRegression()`. X must hold finite numbers only.
    excluded : list of str or int, default=None
        Columns that bear on being labeled but not on the target, by position or by a frame's
        names. Only the probit sees them.

    Attributes
    ----------
    estimator_ : regressor
        It predicts the mean over labeled and unlabeled rows together, from the other columns.
    selection_coef_ : ndarray of shape (n_features,)
        Of the probit.
    selection_intercept_ : float
    mills_coef_ : float
        The coefficient of the inverse Mills ratio: the errors' correlation times the standard
        deviation of the target's. It is positive if high targets are labeled more often. One that
        implies a correlation beyond -1 or 1 is cut to that, with a warning.

    See Also
    --------
    ImportanceWeightedRegressor : For a selection that depends on the features alone.

    References
    ----------
    - Heckman (1979), "Sample selection bias as a specification error", Econometrica 47(1).

    Examples
    --------
    >>> x, children, luck = np.random.RandomState(0).normal(size=(3, 5000))
    >>> wage = np.where(x - children + luck > 0, 2 * x + 0.6 * luck + np.sin(range(5000)), np.nan)
    >>> model = HeckmanRegressor(excluded=[1]).fit(np.column_stack([x, children]), wage)
    >>> model.estimator_.coef_.round(1), round(model.mills_coef_, 1)
    (array([2.]), 0.6)
    """

    _requirements: ClassVar[dict[str, Requirement]] = WrappingRegressor._requirements | {
        "excluded": _COLUMNS | NONE
    }

    def __init__(self, estimator: Any = None, *, excluded: list[str | int] | None = None) -> None:
        self.estimator = estimator
        self.excluded = excluded

    def _fit(self, data: Data, estimator: Any) -> None:
        X, self._columns = check_array(data.X, dtype=float, estimator=self), self._not_excluded()
        labeled = data.with_features(X[:, self._columns])[data.labeled_rows]
        self.selection_coef_ = np.zeros(X.shape[1])
        self.selection_intercept_ = self.mills_coef_ = 0.0
        if not data.labeled.all():
            self.selection_coef_, self.selection_intercept_ = fit_probit(X, data.labeled)
            index = X[data.labeled] @ self.selection_coef_ + self.selection_intercept_
            self.mills_coef_ = _mills_coef(labeled, index)
            labeled = replace(labeled, y=labeled.y - self.mills_coef_ * inverse_mills(index))
        self.estimator_ = fit_base(estimator, labeled)

    def _not_excluded(self) -> Integers:
        names, kept = list(getattr(self, "feature_names_in_", ())), [*range(self.n_features_in_)]
        positions = [names.index(c) if c in names else c for c in self.excluded or ()]
        if unknown := [column for column in positions if column not in kept]:
            raise ValueError(
                f"excluded has {unknown[0]!r}, which is neither the name of a column of X nor a "
                f"position from 0 to {kept[-1]}."
            )
        if not (kept := [column for column in kept if column not in positions]):
            raise ValueError("excluded leaves no column to predict the target from.")
        return np.array(kept)

    def predict(self, X: Rows) -> Floats:
        """The expected target of each row, given that it is not among the labeled ones."""
        X = check_array(self._checked(X), dtype=float, estimator=self)
        return _Steps(**self.to_plain()).predict(X)

    def to_plain(self) -> dict[str, Any]:
        """What a model file keeps."""
        return {
            "regressor": self.estimator_,
            "columns": self._columns,
            "selection_coef": self.selection_coef_,
            "selection_intercept": self.selection_intercept_,
            "mills_coef": self.mills_coef_,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Any:
        """Something with the `predict` of the regressor that gave `data`."""
        return _Steps(**data)


def labeled_means(model: HeckmanRegressor, X: Floats) -> Floats:
    """A column with the expected target of each row, given that it is labeled."""
    return _Steps(**model.to_plain()).predict(X, if_labeled=True)[:, None]


def _mills_coef(labeled: Data, index: Floats) -> float:
    """By least squares, from what the features leave of the ratio and the target (Frisch-Waugh)."""
    ratio, weights = inverse_mills(index), labeled.row_weights / labeled.row_weights.sum()
    X, both = Scaling.of(labeled.X).apply(labeled.X), np.column_stack([ratio, labeled.y])
    of_ratio, of_target = (both - LinearRegression().fit(X, both, weights).predict(X)).T
    if (variance := weights @ of_ratio**2) < _LEAST_VARIANCE:
        return 0.0
    coef = weights @ (of_ratio * of_target) / variance
    # With a correlation of 1, the residuals are coef times the truncated selection error.
    truncated_variance = weights @ (1 - ratio * (ratio + index))
    most = np.sqrt(weights @ (of_target - coef * of_ratio) ** 2 / truncated_variance)
    if abs(coef) > most:
        warn(
            "Heckman's two steps imply a correlation beyond -1 or 1, so the correction is cut to "
            "that. The model does not fit, or lacks an exclusion restriction."
        )
    return float(np.clip(coef, -most, most))
