"""What a fitted estimator tells of its classes and columns, in each library's own way."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from dcast.core.arrays import Floats
from dcast.core.pipelines import final_step, task_name
from dcast.errors import InputError
from dcast.predictors.base import IF_A_QUANTITY

# What LightGBM and CatBoost call the columns of an array.
_PLACE = re.compile(r"(?:Column_)?(\d+)")
# The packages whose estimators surely show whether they are fitted. A user's own class may not.
_TELLING = "sklearn.", "lightgbm.", "xgboost.", "dcast."


def require_fitted(regressor: Any) -> None:
    try:
        if type(final_step(regressor)).__module__.startswith(_TELLING):
            check_is_fitted(regressor)
    except NotFittedError:
        raise InputError(
            f"{type(regressor).__name__} is not fitted. Fit it, or give it to `dcast.fit` as "
            "`model`."
        ) from None


def bounds_of(regressor: Any, X: Any) -> Floats | None:
    """The 90% prediction intervals of dcast's regressors. Others' have levels of their own."""
    last = regressor[-1] if isinstance(regressor, Pipeline) else regressor
    if not (type(last).__module__.startswith("dcast.") and hasattr(last, "predict_interval")):
        return None
    if last is not regressor and len(regressor) > 1:
        X = regressor[:-1].transform(X)
    return np.asarray(last.predict_interval(X))


def classes_of(estimator: Any) -> list[str]:
    if (classes := getattr(estimator, "classes_", None)) is not None and len(classes):
        if np.ndim(classes[0]):
            raise InputError(f"{type(estimator).__name__} predicts several targets at once.")
        return list(map(str, classes))
    raise InputError(
        f"{type(estimator).__name__} has no `classes_`, so its answers cannot be matched to "
        "classes by name. If it is not fitted, fit it, or give it to `dcast.fit` as `model`. "
        "Otherwise put its predictions in columns, and name them in `Predictions`.",
        *([] if task_name(estimator) else IF_A_QUANTITY),
    )


def feature_names(estimator: Any) -> list[Any]:
    """Empty if it has none. CatBoost has an attribute of its own, which wrappers do not pass on."""
    for part in _layers(estimator, step=0):
        for attribute in "feature_names_in_", "feature_names_":
            if (names := getattr(part, attribute, None)) is not None:
                return list(np.asarray(names, object))
    return []


def are_made_up(names: list[Any]) -> bool:
    places = [(found := _PLACE.fullmatch(str(name))) and int(found[1]) for name in names]
    return places == list(range(len(names)))


def n_features(estimator: Any) -> int:
    """0 if it does not tell."""
    widths = (getattr(part, "n_features_in_", 0) for part in _layers(estimator, step=0))
    return next(filter(None, widths), len(feature_names(estimator)))


def knows_categories(estimator: Any) -> bool:
    """LightGBM and XGBoost, from 3.1 on, know categories by name, but refuse them as text."""
    *_, inner = _layers(estimator, step=-1)
    if hasattr(inner, "get_booster"):
        return hasattr(inner.get_booster(), "get_categories")
    return bool(getattr(getattr(inner, "booster_", None), "pandas_categorical", None))


def scores_pairs(estimator: Any) -> bool:
    """Whether its decision function has a column for each pair of classes, as an SVC's may."""
    shapes = (getattr(part, "decision_function_shape", "") for part in _layers(estimator, step=-1))
    return "ovo" in shapes and len(estimator.classes_) > 2


def _layers(estimator: Any, step: int) -> Iterator[Any]:
    """It and the fitted estimators that it wraps. Of a pipeline, the first `step` or the last."""
    while estimator is not None:
        yield estimator
        if isinstance(estimator, Pipeline):
            estimator = [part for _, part in estimator.steps if hasattr(part, "fit")][step]
            continue
        own = getattr(estimator, "__dict__", {})
        if type(estimator).__name__ == "FrozenEstimator":
            estimator = own["estimator"]
        elif calibrated := own.get("calibrated_classifiers_"):
            estimator = calibrated[0].estimator
        else:  # An ensemble's `estimator_` is only a template.
            inner = None if "estimators_" in own else own.get("estimator_")
            estimator = own.get("best_estimator_", inner)
