"""From what a user gives as a model, or as several, to predictors."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from dcast.api.model import FittedModel, content_of
from dcast.api.predictions import Predictions
from dcast.api.table_classifier import TableClassifier
from dcast.api.table_regressor import TableRegressor
from dcast.core.task import checked_task
from dcast.errors import InputError, Parameter
from dcast.predictors.base import Predictor
from dcast.predictors.columns import ColumnModel
from dcast.predictors.estimator import EstimatorModel
from dcast.predictors.lineup import Lineup
from dcast.predictors.own import OwnModel
from dcast.predictors.shared_task import told_task
from dcast.schema.class_names import some_of
from dcast.tables.options import Names, as_names, column_name
from dcast.tables.reader import Source
from dcast.tables.text import name_key

AnyModel: TypeAlias = FittedModel | Predictions | Any
"""Also a fitted estimator or pipeline that takes a table's columns."""
Models: TypeAlias = Mapping[Any, AnyModel] | Sequence[AnyModel]
"""Several, by name or in order."""


def are_several(given: object) -> bool:
    return isinstance(given, Mapping | list | tuple)


def lineup_of(
    given: AnyModel | Models,
    source: Source,
    target: Hashable | None,
    subject: Hashable | None,
    unlabeled_marks: Names | None,
    task: str | None = None,
) -> Lineup:
    """Without a target or a subject, those of the models that dcast fitted are taken."""
    models = {name: _unwrapped(model, target) for name, model in _by_name(given).items()}
    for model in models.values():
        _check_kind(model)
    own = [model for model in models.values() if isinstance(model, FittedModel)]
    if (column := _shared("target", target, (model.target for model in own))) is None:
        raise InputError("Name the column of labels in ", Parameter("target"), ".")
    predictors = {name: _predictor_of(model, source, column) for name, model in models.items()}
    return Lineup(
        predictors,
        column,
        _shared("subject", subject, (model.subject for model in own)),
        as_names(unlabeled_marks),
        task_name=told_task(predictors, checked_task(task)),
    )


def _by_name(given: Any) -> dict[str, Any]:
    if not are_several(given):
        return {"model": given}
    names = given if isinstance(given, Mapping) else (f"model {i + 1}" for i in range(len(given)))
    listed = given.values() if isinstance(given, Mapping) else given
    models = dict(zip(map(str, names), listed, strict=True))
    if not models or len(models) < len(given):
        raise InputError("Give at least one model, and each a name of its own.")
    return models


def _unwrapped(model: Any, target: Hashable | None) -> Any:
    """The model inside a `TableClassifier` or `TableRegressor` knows its target and rows.

    It stays an estimator if it takes columns by position, if a matrix of costs would be read in
    another order of the classes, or if the model would read the target as a feature.
    """
    if type(model) not in (TableClassifier, TableRegressor) or not hasattr(model, "model_"):
        return model
    inner = model.model_
    alike = hasattr(model, "feature_names_in_")
    if isinstance(model, TableClassifier):
        alike = alike and list(model.classes_) == list(inner.classes_)
    reads_target = name_key(column_name(target)) in map(name_key, inner.features)
    return inner if alike and not reads_target else model


def _check_kind(model: Any) -> None:
    predicts = hasattr(model, "predict") or hasattr(model, "predict_proba")
    if isinstance(model, type) or not (predicts or isinstance(model, Predictions)):
        raise InputError(
            Parameter("model"),
            " takes what `fit` or `load` gives, a fitted estimator, or `Predictions`; got "
            f"{type(model).__name__}.",
        )


def _shared(parameter: str, given: Hashable | None, own: Iterable[str | None]) -> str | None:
    if given is not None:
        return column_name(given)
    if len(names := sorted(set(filter(None, own)))) > 1:
        raise InputError(
            f"The models differ in their {parameter}: {some_of(names)}. Give ",
            Parameter(parameter),
            ".",
        )
    return names[0] if names else None


def _predictor_of(model: AnyModel, source: Source, target: str) -> Predictor:
    if isinstance(model, FittedModel):
        return OwnModel(content_of(model))
    if isinstance(model, Predictions):
        prediction = None if model.prediction is None else column_name(model.prediction)
        scores = {str(k): column_name(column) for k, column in (model.probabilities or {}).items()}
        return ColumnModel(prediction, scores, list(map(column_name, model.bounds or ())))
    return EstimatorModel(model, source, target)
