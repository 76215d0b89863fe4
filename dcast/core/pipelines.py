"""Copy a classifier, and reach the end of a pipeline: the features it sees, and its weights."""

from contextlib import nullcontext
from inspect import signature
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from dcast.core.arrays import Floats, Integers, Rows, as_rows, is_numeric, stack, take
from dcast.core.data import Data
from dcast.core.parameters import Seed
from dcast.core.task import TaskName
from dcast.core.words import with_words


def fresh_copy(estimator: Any) -> Any:
    """An unfitted clone, or a deep copy of a classifier that does not follow scikit-learn."""
    return clone(estimator, safe=False)


def seeded_clone(estimator: Any, random_state: Seed) -> Any:
    """Clone the estimator and give `random_state` to every part of it that has none."""
    fresh = fresh_copy(estimator)
    if random_state is None or not hasattr(fresh, "get_params"):
        return fresh
    seed = random_state.randint(2**31) if hasattr(random_state, "randint") else random_state
    unset = [
        name
        for name, value in fresh.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    return fresh.set_params(**dict.fromkeys(unset, seed)) if unset else fresh


def giving_arrays(transformer: Any) -> Any:
    """One of dcast's own steps, which scikit-learn's `transform_output` must not reach."""
    return transformer.set_output(transform="default")


def final_step(estimator: Any) -> Any:
    while isinstance(estimator, Pipeline):
        estimator = estimator[-1]
    return estimator


def transformers(estimator: Any) -> list[Any]:
    """The steps that rows pass on their way to `final_step(estimator)`."""
    if not isinstance(estimator, Pipeline):
        return []
    earlier = [step for _, step in estimator.steps[:-1] if hasattr(step, "transform")]
    return earlier + transformers(estimator[-1])


def hidden_transformers(estimator: Any) -> list[Any]:
    """Those of the first pipeline inside the final step, if that is a search or an ensemble."""
    last = final_step(estimator)
    members = getattr(last, "estimators", None)
    named = members if isinstance(members, list | tuple) else []
    inner = [getattr(last, "estimator", None), *(m[-1] for m in named if isinstance(m, tuple))]
    for member in inner:
        if member is not None and (steps := transformers(member) + hidden_transformers(member)):
            return steps
    return []


def makes_features(estimator: Any, X: Rows) -> bool:
    """Whether X holds more than numbers, and a pipeline is there to encode it."""
    return bool(transformers(estimator) or hidden_transformers(estimator)) and not is_numeric(X)


def features_seen_by(estimator: Any, data: Data) -> Rows:
    """What reaches the classifier if a pipeline `makes_features` of X, and otherwise X itself.

    Copies of the steps are fitted on all rows, or on the labeled ones if they need labels. Free
    text that no step encodes is split into words.
    """
    X = data.X
    if not makes_features(estimator, X):
        return with_words(X)
    for step in transformers(estimator) + hidden_transformers(estimator):
        try:
            X = _fit_transform(fresh_copy(step), X, None)
        except (TypeError, ValueError, AttributeError):
            # No tag tells that a step, or a part of it, needs labels. Another fault recurs here.
            X = _transform_with_labels(fresh_copy(step), data.with_features(as_rows(X)))
    return with_words(as_rows(X))


def _fit_transform(step: Any, X: Rows, y: Integers | None) -> Rows:
    if hasattr(step, "fit_transform"):
        return step.fit_transform(X, y)
    return step.fit(X, y).transform(X)


def _transform_with_labels(step: Any, data: Data) -> Rows:
    labeled, others = data.labeled_rows, data.pool_rows
    # A target encoder keeps a row's own label out of its features only in `fit_transform`.
    made = as_rows(_fit_transform(step, take(data.X, labeled), data.y[labeled]))
    if len(others):
        made = stack(made, as_rows(step.transform(take(data.X, others))))
    return take(made, np.argsort(np.concatenate([labeled, others])))


def weight_argument(estimator: Any) -> str:
    """The keyword by which `estimator.fit` hands sample weights to the classifier."""
    routed = get_config()["enable_metadata_routing"]
    if isinstance(estimator, Pipeline):
        inner = weight_argument(estimator[-1])
        return inner if routed else f"{estimator.steps[-1][0]}__{inner}"
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):  # A search passes it on.
        return weight_argument(estimator.estimator)
    parameters = signature(estimator.fit).parameters
    if "sample_weight" in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        return "sample_weight"
    raise ValueError(f"Weighing the rows needs sample_weight, which {estimator!r} does not take.")


def fit_weighted(
    estimator: Any, X: Rows, y: np.ndarray, weights: Floats | None, **more: Any
) -> Any:
    """Fit the estimator in place and return it. With no weights it need not take any."""
    # The weights may be dcast's own, for which the user had no reason to set a route.
    unrouted = weights is not None and _lacks_route(estimator)
    with config_context(enable_metadata_routing=False) if unrouted else nullcontext():
        weighing = {} if weights is None else {weight_argument(estimator): weights}
        estimator.fit(X, y, **weighing, **more)
    return estimator


def _lacks_route(estimator: Any) -> bool:
    """Whether metadata routing is on, and no part of the estimator has asked for weights."""
    if not get_config()["enable_metadata_routing"]:
        return False
    try:
        return not get_routing_for_object(estimator).consumes("fit", ["sample_weight"])
    except NotImplementedError:  # Such as AdaBoost.
        return True


def offered(estimator: Any, **offers: Any) -> dict[str, Any]:
    """Those of the arguments that are not None, and that the estimator's `fit` names."""
    return {k: v for k, v in offers.items() if v is not None and has_fit_parameter(estimator, k)}


def task_name(estimator: Any) -> TaskName | None:
    """None if it has no classes and no scikit-learn tags that tell."""
    try:
        kind = get_tags(estimator).estimator_type
    except (AttributeError, TypeError):
        kind = getattr(estimator, "_estimator_type", None)
    if kind == "regressor":
        return "regression"
    of_classes = hasattr(estimator, "classes_") or hasattr(estimator, "predict_proba")
    return "classification" if of_classes or kind == "classifier" else None
