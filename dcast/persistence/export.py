"""Reduce a fitted classifier or regressor to what predicting needs.

A new model needs no line here. Either it is recognised by its attributes, as linear models,
LightGBM's, and scikit-learn's trees and forests are, or it is in the registry and `Declares`.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import dcast
from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.task import Regression
from dcast.errors import InputError
from dcast.persistence.classifiers import (
    AnyClassifier,
    Auto,
    Declared,
    Ensemble,
    Forest,
    Linear,
    Network,
    with_parts,
)
from dcast.persistence.records import Packed
from dcast.persistence.regressors import (
    AnyRegressor,
    DeclaredRegressor,
    LinearRegressor,
    RegressionEnsemble,
    RegressionForest,
)
from dcast.persistence.trees import RegressionTrees, SplitTrees
from dcast.recipe import Recipe
from dcast.registry import METHODS, MODELS

_PROBE_ROWS = 64
_RECORDS: dict[type, type[Auto | Ensemble | RegressionEnsemble]] = {
    dcast.AutoClassifier: Auto,
    dcast.EnsembleClassifier: Ensemble,
    dcast.EnsembleRegressor: RegressionEnsemble,
}
_OF_CLASSES = "binary", "multiclass", "multiclassova"

Exported = AnyClassifier | AnyRegressor


@runtime_checkable
class Declares(Protocol):
    """An estimator that says how it is saved."""

    def to_plain(self) -> dict[str, Any]:
        """JSON's values, arrays of numbers and fitted estimators, in lists and dicts."""

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Any:
        """Something with `predict_proba`, or of a regressor with `predict`.

        The estimators in `data` now have that method alone.
        """


class NoPlainForm(Exception):
    """The estimator could only be saved as code. The message is its class's name."""


@dataclass(frozen=True)
class Unsaved:
    """An estimator that has no plain form, because the class named by `obstacle` has none."""

    classifier: Any
    obstacle: str

    def predict_proba(self, X: Floats) -> Floats:
        return np.asarray(self.classifier.predict_proba(X))

    def predict(self, X: Floats) -> Floats:
        return np.asarray(self.classifier.predict(X))


def cannot_be_saved(obstacle: str) -> InputError:
    return InputError(
        f"{obstacle} cannot be saved, since a model file holds no code and dcast cannot reduce it "
        "to numbers. It works in Python, and can be pickled. Linear models, LightGBM, "
        "scikit-learn's trees and forests, and registered classes with to_plain and from_plain "
        "can be saved."
    )


def check_can_be_saved(recipe: Recipe) -> None:
    """dcast's own classes can. Of any other, a fit on a few made-up rows tells."""
    classes = (
        kind.for_task(recipe.task).cls for kind in (MODELS[recipe.model], METHODS[recipe.method])
    )
    if all(cls is None or cls.__module__.startswith("dcast.") for cls in classes):
        return
    y = np.arange(120) % 2
    data = Data.of_classes(
        np.random.default_rng(0).normal(y[:, None], size=(120, 3)), y, np.arange(2)
    )
    data = Data.of_quantity(data.X, y * 1.0) if recipe.task == Regression.name else data
    try:
        export(recipe.train(data[np.arange(60)], data[np.arange(60, 120)]))
    except NoPlainForm as reason:
        raise cannot_be_saved(str(reason)) from None


def export(fitted: Any) -> Exported:
    if name := _declared_name(fitted):
        parts: list[Packed | Exported] = []
        data = _without_parts(fitted.to_plain(), parts)
        if record := _RECORDS.get(type(fitted)):
            return record.model_validate(with_parts(data, parts))
        declared = Declared if hasattr(fitted, "predict_proba") else DeclaredRegressor
        return declared.model_validate({"name": name, "data": data, "parts": parts})
    match fitted:
        case dcast.NetworkClassifier():
            return Network(
                kernels=[kernel.tolist() for kernel in fitted.coefs_],
                biases=[bias.tolist() for bias in fitted.intercepts_],
            )
        case dcast.RBAClassifier():
            ratio = [*fitted.ratio_coef_.tolist(), float(fitted.ratio_intercept_)]
            return _linear(fitted.coef_, fitted.intercept_, ratio=ratio, clip=fitted.clip)
        case dcast.TCPRClassifier():
            coef = np.linalg.solve(fitted.covariance_, fitted.means_.T).T
            return _linear(coef, np.log(fitted.priors_) - np.sum(coef * fitted.means_, axis=1) / 2)
        case dcast.SUBAClassifier():
            coef = fitted.estimator_.coef_ @ fitted.target_pca_.components_
            return _linear(coef, fitted.estimator_.intercept_ - coef @ fitted.target_pca_.mean_)
    if (lightgbm := sys.modules.get("lightgbm")) and isinstance(fitted, lightgbm.Booster):
        of_classes = fitted.params.get("objective") in _OF_CLASSES
        return Forest.of(fitted) if of_classes else RegressionForest.of(fitted)
    return _recognise(fitted)


def _declared_name(estimator: Any) -> str | None:
    kinds = (METHODS | MODELS).items()
    names = (name for name, kind in kinds if type(estimator) in (kind.cls, kind.regressor))
    return next(names, None) if isinstance(estimator, Declares) else None


def _without_parts(value: Any, parts: list[Packed | Exported]) -> Any:
    match value:
        case np.generic():
            return value.item()
        case None | str() | int() | float():
            return value
        case dict():
            return {key: _without_parts(inner, parts) for key, inner in value.items()}
        case list() | tuple():
            return [_without_parts(inner, parts) for inner in value]
    parts.append(Packed.of(value) if isinstance(value, np.ndarray) else export(value))
    return {"$part": len(parts) - 1}


def _recognise(fitted: Any) -> Exported:
    """An attribute's name is only a hint, so a guess must give the estimator's predictions."""
    of_classes = hasattr(fitted, "predict_proba") or hasattr(fitted, "classes_")
    method = "predict_proba" if of_classes else "predict"
    if hasattr(fitted, "n_features_in_") and hasattr(fitted, method):
        probe = np.random.default_rng(0).normal(size=(_PROBE_ROWS, fitted.n_features_in_))
        for guess in (_classifier_guesses if of_classes else _regressor_guesses)(fitted):
            found, expected = getattr(guess, method)(probe), getattr(fitted, method)(probe)
            # A quantity may be of any size, and lie far from 0.
            rtol, atol = (1e-5, 1e-4) if of_classes else (1e-12, 1e-5 * np.ptp(expected))
            if found.shape == expected.shape and np.allclose(found, expected, rtol, atol):
                return guess
    raise NoPlainForm(type(fitted).__name__)


def _classifier_guesses(fitted: Any) -> Iterator[Exported]:
    if hasattr(getattr(fitted, "booster_", None), "model_to_string"):
        yield Forest.of(fitted.booster_)
    if np.shape(getattr(fitted, "coef_", ()))[1:] == (fitted.n_features_in_,):
        yield _linear(fitted.coef_, getattr(fitted, "intercept_", np.zeros(len(fitted.coef_))))
    if trees := _trees_of(fitted, DecisionTreeClassifier):
        yield SplitTrees.of(trees)
    if _alike(getattr(fitted, "estimator_", None), fitted):
        yield export(fitted.estimator_)


def _regressor_guesses(fitted: Any) -> Iterator[Exported]:
    if hasattr(getattr(fitted, "booster_", None), "model_to_string"):
        yield RegressionForest.of(fitted.booster_)
    if np.size(coef := getattr(fitted, "coef_", ())) == fitted.n_features_in_:
        intercept = float(np.ravel(getattr(fitted, "intercept_", 0))[0])
        for link in "identity", "log":
            yield LinearRegressor(coef=np.ravel(coef).tolist(), intercept=intercept, link=link)
    if trees := _trees_of(fitted, DecisionTreeRegressor):
        yield RegressionTrees.of(trees)
    if _alike(getattr(fitted, "estimator_", None), fitted):
        yield export(fitted.estimator_)


def _trees_of(fitted: Any, kind: type[Any]) -> list[Any]:
    """The `tree_` of a tree, or those of a forest. Of anything else there are none."""
    trees = getattr(fitted, "estimators_", [fitted])
    are_trees = all(isinstance(tree, kind) and _alike(tree, fitted) for tree in trees)
    return [tree.tree_ for tree in trees] if are_trees else []


def _alike(inner: Any, outer: Any) -> bool:
    """Whether an estimator's part is fitted, on all of its features."""
    return bool(getattr(inner, "n_features_in_", None) == outer.n_features_in_)


def _linear(coef: Floats, intercept: Floats, **more: Any) -> Linear:
    if len(coef) == 1:  # scikit-learn keeps one row for two classes.
        coef, intercept = np.vstack([0 * coef, coef]), np.append(0, intercept)
    return Linear(coef=coef.tolist(), intercept=intercept.tolist(), **more)
