"""`TableClassifier`: `fit` as a scikit-learn estimator."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import check_consistent_length
from sklearn.utils.multiclass import check_classification_targets

from dcast.api.estimator_input import target_table
from dcast.api.model import content_of
from dcast.api.table_estimator import TableEstimator, minding_weights, scoring_weights
from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated_methods
from dcast.core.labels import as_labels, plain
from dcast.core.parameters import Seed
from dcast.schema.costs import Costs, read_costs
from dcast.schema.known_labels import known_labels
from dcast.schema.labels import Labels, read_labels
from dcast.tables.options import Names


@isolated_methods
class TableClassifier(ClassifierMixin, TableEstimator):
    """`dcast.fit` as a scikit-learn estimator: it takes raw frames, and learns from unlabeled rows.

    Numbers, categories, dates, text and missing values go in as they are. Rows whose `y` is missing
    are the unlabeled pool. With equal settings, the probabilities are those of `dcast.fit`, which
    describes the parameters in full. The columns of an array are named by their positions, from 0.

    Parameters
    ----------
    model : str or estimator, default=None
        The name of a model, such as "lr", or a classifier with `predict_proba`. Give a classifier
        to search its parameters, as in `model__C`.
    method : str, default=None
        How the unlabeled rows are used. None is "auto", and "plain" ignores them.
    balanced : bool, default=False
        Use balanced class weights.
    costs : dict, frame or matrix, default=None
        What errors cost, such as `{"yes": 5}`. A matrix is in the order of `classes_`.
    class_shares : dict, default=None
        The known share of some classes among the unlabeled rows.
    subject : str, default=None
        The column of X that says whose row it is.
    drop : list of str, default=()
        Columns to leave out.
    keep : list of str, default=()
        Columns to use though they would be left out.
    unlabeled_marks : list, default=None
        The labels that mean no label, besides a missing value: such as -1.
    missing : list or dict, default=()
        Marks of a missing feature, such as -999.
    categorical : list of str, default=()
        Columns whose numbers are codes, not amounts.
    decimal : {".", ","}, default=None
        The decimal mark of numbers that are written as text.
    date_order : {"dmy", "mdy"}, default=None
        For dates like 01/02/2024.
    random_state : int, RandomState or None, default=0
        The `seed` of `dcast.fit`.

    Attributes
    ----------
    model_ : FittedModel
        The model, to print, save or export. Its `notes` say what was guessed or is in doubt. Its
        own `classes_` may be in another order.
    classes_ : ndarray of shape (n_classes,)
        Sorted, and as `y` has them.
    n_features_in_ : int
        The number of columns of X, with those that were left out.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if these are all text.

    See Also
    --------
    fit : The same, for a table that holds its target.
    AutoClassifier : The default method, for a matrix of numbers.

    Examples
    --------
    >>> X = pd.DataFrame({"kg": [3, 4, 5, 30, 35, 40] * 5, "coat": ["short", "long", None] * 10})
    >>> y = ["cat"] * 3 + ["dog"] * 3 + [None] * 24
    >>> classifier = TableClassifier("lr").fit(X, y)
    >>> classifier.predict(pd.DataFrame({"kg": [2, 50], "coat": "long"})).tolist()
    ['cat', 'dog']
    """

    _task = "classification"
    _model_wanted = "a classifier", "dcast.LogisticClassifier()"

    def __init__(
        self,
        model: str | Any | None = None,
        *,
        method: str | None = None,
        balanced: bool = False,
        costs: Costs | None = None,
        class_shares: Mapping[Any, float] | None = None,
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
        self.model = model
        self.method = method
        self.balanced = balanced
        self.costs = costs
        self.class_shares = class_shares
        self.subject = subject
        self.drop = drop
        self.keep = keep
        self.unlabeled_marks = unlabeled_marks
        self.missing = missing
        self.categorical = categorical
        self.decimal = decimal
        self.date_order = date_order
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
        """Learn from the labeled and the unlabeled rows.

        Parameters
        ----------
        X : pandas, Polars or Arrow table, or array of shape (n_rows, n_features)
        y : array-like of shape (n_rows,)
            Matched to the rows by position. NaN, None and `pandas.NA` mark unlabeled rows.
        sample_weight : array-like of shape (n_rows,), optional
            The weight of each row's label. A label of weight 0 is left out, so its row is
            unlabeled. If the others' weights differ, `model_` has no expected accuracy.
        X_unlabeled : like X, optional
            More unlabeled rows.
        groups : array-like, optional
            In place of `subject`: that of each row of X, perhaps followed by those of
            `X_unlabeled`.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If the table cannot be read or learned from, or the model cannot take the weights.

        Warns
        -----
        UserWarning
            If a column seems to restate the label.
        """
        recipe = self._recipe(self.balanced)
        table, spec, given, values = self._training(X, y, sample_weight, X_unlabeled, groups)
        if values.dtype.kind == "f":
            check_classification_targets(plain(values[~np.isnan(values)]))
        with minding_weights(given):  # Training reads them again, and gives their notes.
            labels = read_labels([replace(table, notes=[])], spec.target, spec.unlabeled_marks)
        classes = _as_given(labels, values)
        order = np.argsort(classes)
        costs = self.costs
        if costs is not None:
            costs = read_costs(costs, labels.classes, [labels.classes[code] for code in order])
        self._train(spec, recipe, replace(given, costs=costs, class_shares=self.class_shares))
        self.classes_, self._order = classes[order], order
        return self

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`.

        Columns are matched by name if X has names and had them in `fit`, and otherwise by position.
        Unlike `model_`, it does not warn of new categories or of values outside the training range.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)
        """
        return self._predictions(X)[:, self._order]

    def predict(self, X: Rows) -> np.ndarray:
        """The most probable class of each row, or with `costs` that of least expected cost."""
        decisions = self._decisions(X)
        return np.asarray(self.classes_[np.argsort(self._order)[decisions]])

    def score(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Accuracy on the rows that have a label, so that searches can use partly labeled y.

        Returns
        -------
        float
            From 0 to 1.

        Raises
        ------
        ValueError
            If no row has a label.
        """
        decisions, values = self._decisions(X), as_labels(y)
        check_consistent_length(decisions, values)
        model = content_of(self.model_)
        known, marks = list(model.task.classes), model.unlabeled_marks or ()
        truth = known_labels(target_table(values, "y"), "y", known, (), marks)
        weights = scoring_weights(truth, values, sample_weight)
        return float(np.average(decisions == truth.y, weights=weights))


def _as_given(labels: Labels, values: np.ndarray) -> np.ndarray:
    """The model keeps classes as text. This has the commonest value of `y` for each."""
    usual = []
    for code in range(len(labels.classes)):
        rows = np.flatnonzero(labels.codes == code)
        spellings = pd.factorize(values[rows])[0]
        usual.append(rows[np.bincount(spellings)[spellings].argmax()])
    return plain(values[usual])
