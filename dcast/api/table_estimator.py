"""What `TableClassifier` and `TableRegressor` share: `fit` behind scikit-learn's interface."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_consistent_length, check_random_state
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
from dcast.api.training import Given, train_on
from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated_methods, warn
from dcast.core.data import Data
from dcast.core.labels import as_labels
from dcast.core.parameters import NONE, SEED, Requirement, Seed, check_parameters
from dcast.core.task import TaskName
from dcast.errors import InputError, Message, Parameter
from dcast.recipe import Recipe
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.options import Names, ReadOptions
from dcast.tables.reader import open_table
from dcast.tables.table import Table

_ESTIMATORS = {"classification": "TableClassifier", "regression": "TableRegressor"}


class Training(NamedTuple):
    """The arguments of `fit`, as `train_on` takes them. `y` is as it was given."""

    table: Table
    spec: TableSpec
    given: Given
    y: np.ndarray


@isolated_methods
class TableEstimator(BaseEstimator):
    """A subclass has these parameters, and says what it takes as its `model`."""

    model: Any
    method: str | None
    subject: Hashable | None
    drop: Names
    keep: Names
    unlabeled_marks: Names | None
    missing: Any
    categorical: Any
    decimal: str | None
    date_order: str | None
    random_state: Seed
    _task: ClassVar[TaskName]
    _model_wanted: ClassVar[tuple[str, str]]

    # These have one meaning, so metadata routing need not be told to pass them on.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"X_unlabeled": True, "groups": True}
    # The others are checked as `dcast.fit` checks them.
    _requirements: ClassVar[dict[str, Requirement]] = {
        "subject": Requirement(lambda name: isinstance(name, Hashable), "a column's name") | NONE,
        "random_state": SEED,
    }

    def set_params(self, **params: Any) -> Self:
        """Set parameters, such as `method`, or those of `model` if it is an estimator."""
        model, (kind, example) = params.get("model", self.model), self._model_wanted
        nested = [name for name in params if name.startswith("model__")]
        if nested and isinstance(model, str | None):
            raise InputError(
                f"{nested[0]} needs {kind} as ",
                Parameter("model"),
                f", such as {example}; got {model!r}.",
            )
        super().set_params(**params)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    def _recipe(self, balanced: bool = False) -> Recipe:
        check_parameters(self)
        return Recipe.choose(self.model, self.method, self._seed(), balanced, self._task)

    def _training(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
        X_unlabeled: Rows | None,
        groups: ArrayLike | None,
    ) -> Training:
        values, frame = as_labels(y), as_frame(X)
        validate_data(self, frame, skip_check_array=True)
        check_consistent_length(frame, values)
        table = open_table(frame, self._options(), frame_name="X")
        self._columns = list(table.columns)
        weights = None if sample_weight is None else label_weights(sample_weight, values)
        kept = values if weights is None else np.where(weights > 0, values, np.array(None))

        target = target_name(y, self._columns)
        table = with_target(table, target_table(kept, target))
        named = self.subject, self.drop, self.keep, self.unlabeled_marks
        spec = replace(
            TableSpec.of(table, target, *named, table.options, self._task), groups=groups
        )
        pool = None if X_unlabeled is None else self._pool(as_frame(X_unlabeled))
        return Training(table, spec, Given(pool, weights=weights), values)

    def _train(self, spec: TableSpec, recipe: Recipe, given: Given) -> None:
        """A search fits many times, so doubts about the pool are only noted.

        Leakage would spoil its scores, and so might a fit that did not converge: those warn.
        """
        try:
            trained = train_on(spec, recipe, given, None)
        except InputError as error:
            raise InputError(_naming_estimators(error.message)) from error.__cause__
        for warning in trained.warnings:
            if str(warning) in trained.of_table or type(warning) is not UserWarning:
                warn(warning)
        notes = [*map(_naming_estimators, trained.notes), *map(str, trained.warnings)]
        self.model_ = FittedModel(trained.model, notes)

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

    def _encoded(self, X: Rows) -> Floats:
        """The table's notes are dropped: every fold would repeat them."""
        check_is_fitted(self)
        if not self._matches_by_name(frame := as_frame(X)):
            validate_data(self, frame, reset=False, skip_check_array=True)
            frame = named_by_position(frame, self._columns, "X")
        return content_of(self.model_).encoding.encode([open_table(frame, frame_name="X")])

    def _predictions(self, X: Rows) -> Floats:
        encoded = self._encoded(X)
        return content_of(self.model_).of_encoded(encoded)

    def _decisions(self, X: Rows) -> np.ndarray:
        predictions = self._predictions(X)
        return content_of(self.model_).task.decide(predictions)


def scoring_weights(truth: Data, y: np.ndarray, sample_weight: ArrayLike | None) -> Floats:
    """A row with no label has the weight 0."""
    if not truth.labeled.any():
        raise InputError("y has no label to score. If these rows are a fold, shuffle the folds.")
    return truth.labeled * (1.0 if sample_weight is None else label_weights(sample_weight, y))


@contextmanager
def minding_weights(given: Given) -> Iterator[None]:
    """Add to an error about the labels that some may have been left out."""
    try:
        yield
    except InputError as error:
        cause = " Labels whose sample_weight is zero are left out." * (given.weights is not None)
        raise InputError(_naming_estimators(error.message), cause) from None


def _naming_estimators(text: str) -> Message:
    """An estimator has no `task`, so the advice to change that names the other estimator."""
    parts = Message(text).parts
    return Message(
        *(
            _ESTIMATORS[p.value] if isinstance(p, Parameter) and p.name == "task" else p
            for p in parts
        )
    )
