"""`TableClassifier`: `fit` as a scikit-learn estimator."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_consistent_length, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from dcast.api.estimator_input import (
    as_frame,
    has_names,
    label_weights,
    named_by_position,
    target_name,
    target_table,
    with_target,
)
from dcast.api.model import FittedModel, content_of
from dcast.api.training import Given, Trained, train_on
from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods, warn
from dcast.core.labels import as_labels, plain
from dcast.core.parameters import NONE, SEED, Requirement, Seed, check_parameters
from dcast.errors import InputError, Parameter
from dcast.recipe import Recipe
from dcast.schema.costs import Costs, read_costs
from dcast.schema.known_labels import known_labels
from dcast.schema.labels import Labels, read_labels
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.options import Names, ReadOptions
from dcast.tables.reader import open_table
from dcast.tables.table import Table


@isolated_methods
class TableClassifier(ClassifierMixin, BaseEstimator):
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

    # These have one meaning, so metadata routing need not be told to pass them on.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"X_unlabeled": True, "groups": True}
    # The others are checked as `dcast.fit` checks them.
    _requirements: ClassVar[dict[str, Requirement]] = {
        "subject": Requirement(lambda name: isinstance(name, Hashable), "a column's name") | NONE,
        "random_state": SEED,
    }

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
        check_parameters(self)
        recipe = Recipe.choose(self.model, self.method, self._seed(), self.balanced)
        values, frame = as_labels(y), as_frame(X)
        validate_data(self, frame, skip_check_array=True)
        check_consistent_length(frame, values)
        if values.dtype.kind == "f":
            check_classification_targets(plain(values[~np.isnan(values)]))
        table = open_table(frame, self._options(), frame_name="X")
        self._columns = list(table.columns)
        weights = None if sample_weight is None else label_weights(sample_weight, values)
        kept = values if weights is None else np.where(weights > 0, values, np.array(None))

        target = target_name(y, self._columns)
        table = with_target(table, target_table(kept, target))
        named = self.subject, self.drop, self.keep, self.unlabeled_marks
        spec = replace(TableSpec.of(table, target, *named, table.options), groups=groups)
        labels = _labels(table, spec, weights is not None)
        classes = _as_given(labels, values)
        order = np.argsort(classes)
        costs = self.costs
        if costs is not None:
            costs = read_costs(costs, labels.classes, [labels.classes[code] for code in order])
        pool = None if X_unlabeled is None else self._pool(as_frame(X_unlabeled))
        given = Given(pool, None, costs, self.class_shares, weights)
        self.model_ = _with_notes(train_on(spec, recipe, given, None))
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
        return self._probabilities(X)[:, self._order]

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
        if not truth.labeled.any():
            raise InputError(
                "y has no label to score. If these rows are a fold, shuffle the folds."
            )
        weights = 1 if sample_weight is None else label_weights(sample_weight, values)
        return float(np.average(decisions == truth.y, weights=weights * truth.labeled))

    def set_params(self, **params: Any) -> Self:
        """Set parameters, such as `method`, or `model__C` if `model` is a classifier."""
        model = params.get("model", self.model)
        nested = [name for name in params if name.startswith("model__")]
        if nested and isinstance(model, str | None):
            raise InputError(
                f"{nested[0]} needs a classifier as ",
                Parameter("model"),
                f", such as dcast.LogisticClassifier(); got {model!r}.",
            )
        super().set_params(**params)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    def _seed(self) -> int:
        if isinstance(self.random_state, int | np.integer):
            return self.random_state
        return int(check_random_state(self.random_state).randint(2**31))

    def _options(self) -> ReadOptions:
        return ReadOptions(
            decimal=self.decimal,
            date_order=self.date_order,
            missing=self.missing,
            categorical=self.categorical,
        )

    def _matches_by_name(self, frame: Any) -> bool:
        return hasattr(self, "feature_names_in_") and has_names(frame)

    def _pool(self, frame: Any) -> Any:
        by_name = self._matches_by_name(frame)
        return frame if by_name else named_by_position(frame, self._columns, "X_unlabeled")

    def _probabilities(self, X: Rows) -> Floats:
        """In the model's order. The table's notes are dropped: every fold would repeat them."""
        check_is_fitted(self)
        if not self._matches_by_name(frame := as_frame(X)):
            validate_data(self, frame, reset=False, skip_check_array=True)
            frame = named_by_position(frame, self._columns, "X")
        return content_of(self.model_).predictions(open_table(frame, frame_name="X"))

    def _decisions(self, X: Rows) -> Integers:
        probabilities = self._probabilities(X)
        return content_of(self.model_).task.decide(probabilities)


def _labels(table: Table, spec: TableSpec, are_weighed: bool) -> Labels:
    """As training will read them. It gives their notes."""
    try:
        return read_labels([replace(table, notes=[])], spec.target, spec.unlabeled_marks)
    except InputError as error:
        cause = " Labels whose sample_weight is zero are left out." * are_weighed
        raise InputError(error.message, cause) from None


def _as_given(labels: Labels, values: np.ndarray) -> np.ndarray:
    """The model keeps classes as text. This has the commonest value of `y` for each."""
    usual = []
    for code in range(len(labels.classes)):
        rows = np.flatnonzero(labels.codes == code)
        spellings = pd.factorize(values[rows])[0]
        usual.append(rows[np.bincount(spellings)[spellings].argmax()])
    return plain(values[usual])


def _with_notes(trained: Trained) -> FittedModel:
    """A search fits many times, so doubts about the pool are only noted.

    Leakage would spoil its scores, and so might a fit that did not converge: those are warned of.
    """
    for warning in trained.warnings:
        if str(warning) in trained.of_table or type(warning) is not UserWarning:
            warn(warning)
    return FittedModel(trained.model, [*trained.notes, *map(str, trained.warnings)])
