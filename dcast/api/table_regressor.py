"""`TableRegressor`: `fit` as a scikit-learn estimator, for a numeric target."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils import assert_all_finite, check_consistent_length

from dcast.api.estimator_input import target_table
from dcast.api.model import content_of
from dcast.api.table_estimator import TableEstimator, minding_weights, scoring_weights
from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated_methods
from dcast.core.labels import as_labels
from dcast.core.parameters import Seed
from dcast.persistence.table_model import DEFAULT_LEVEL
from dcast.schema.quantities import known_quantity
from dcast.schema.targets import read_target
from dcast.tables.options import Names


@isolated_methods
class TableRegressor(RegressorMixin, TableEstimator):
    """`dcast.fit` for a numeric target, as a scikit-learn estimator that takes raw frames.

    It is to a quantity what `TableClassifier` is to classes. `y` is always a quantity, however few
    values it has, and may be text such as "$1,200". Rows whose `y` is missing are the pool.

    Parameters
    ----------
    model : str or estimator, default=None
        None is "ensemble". Give a regressor to search its parameters, as in `model__alpha`.
    method : str, default=None
        How the unlabeled rows are used. None is "auto", and "plain" ignores them.
    subject, drop, keep, unlabeled_marks, missing, categorical, decimal, date_order, random_state
        As in `TableClassifier`.

    Attributes
    ----------
    model_ : FittedModel
        The model, to print, save or export. Its `notes` say what was guessed or is in doubt.
    n_features_in_, feature_names_in_
        As in `TableClassifier`.

    See Also
    --------
    fit : The same, for a table that holds its target.
    EnsembleRegressor : The default model, for a matrix of numbers.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn.linear_model import LinearRegression
    >>> X = pd.DataFrame({"area": [40, 55, 60, 75, 90, 120, 130, 150]})
    >>> y = ["$80,000", "$110,000", "$120,000", "$150,000", "$180,000", None, None, None]
    >>> regressor = TableRegressor(LinearRegression()).fit(X, y)
    >>> regressor.predict(pd.DataFrame({"area": [100]})).round().tolist()
    [200000.0]
    """

    _task = "regression"
    _model_wanted = "a regressor", "dcast.EnsembleRegressor()"

    def __init__(
        self,
        model: str | Any | None = None,
        *,
        method: str | None = None,
        subject: Hashable | None = None,
        drop: Names = (),
        keep: Names = (),
        unlabeled_marks: Names | None = None,
        missing: Any = (),
        categorical: Any = (),
        decimal: str | None = None,
        date_order: str | None = None,
        random_state: Seed = 0,
    ) -> None:
        self.model, self.method, self.random_state = model, method, random_state
        self.subject, self.drop, self.keep = subject, drop, keep
        self.unlabeled_marks, self.missing, self.categorical = unlabeled_marks, missing, categorical
        self.decimal, self.date_order = decimal, date_order

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Learn from the labeled and the unlabeled rows. It takes what `TableClassifier.fit` takes.

        Returns
        -------
        self
            The fitted regressor.
        """
        recipe = self._recipe()
        table, spec, given, values = self._training(X, y, sample_weight, X_unlabeled, groups)
        if values.dtype.kind == "f":
            assert_all_finite(values, allow_nan=True, input_name="y")
        with minding_weights(given):  # Training reads them again, and gives their notes.
            read_target([replace(table, notes=[])], spec.target, spec.unlabeled_marks, spec.task)
        self._train(spec, recipe, given)
        return self

    def predict(self, X: Rows) -> Floats:
        """Each row's expected value. Columns are matched as in `TableClassifier.predict_proba`."""
        return self._decisions(X)

    def predict_interval(self, X: Rows, level: float = DEFAULT_LEVEL) -> Floats:
        """Conformal prediction intervals, which should hold a share of `level` of the true values.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            The low and the high end.
        """
        encoded = self._encoded(X)
        return content_of(self.model_).bounds_of_encoded(encoded, level)

    def score(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R² on the rows that have a label, so that searches can use partly labeled y.

        Returns
        -------
        float
            At most 1. Predicting the labels' mean scores 0.

        Raises
        ------
        ValueError
            If no row has a label.
        """
        predicted, values = self.predict(X), as_labels(y)
        check_consistent_length(predicted, values)
        model = content_of(self.model_)
        truth = known_quantity(
            target_table(values, "y"), "y", model.unlabeled_marks, model.notation
        )
        weights = scoring_weights(truth, values, sample_weight)
        return float(r2_score(truth.y, predicted, sample_weight=weights))
