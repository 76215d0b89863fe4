"""A model and a method, chosen by name, and how they are trained."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import has_fit_parameter

from dcast.core.data import Data
from dcast.core.openmp import require_openmp
from dcast.core.optional import require
from dcast.core.parameters import CLASSIFIER, Progress, checked_seed
from dcast.core.pipelines import (
    fit_weighted,
    fresh_copy,
    offered,
    seeded_clone,
    task_name,
    weight_argument,
)
from dcast.core.sampling import subsample
from dcast.core.scaling import Scaling
from dcast.core.task import Classification, Regression, TaskName, checked_task
from dcast.errors import InputError, Parameter, did_you_mean
from dcast.methods.self_training.estimator import BaseSelfTraining
from dcast.registry import AUTO, ENSEMBLE, METHODS, MODELS, PLAIN, SUPERVISED, Kind
from dcast.schema.class_names import require_class

# More unlabeled rows would cost memory and hardly move a mean.
MOST_SCALING_ROWS = 100_000
_QUANTITY_METHODS = AUTO, PLAIN, *(name for name, kind in METHODS.items() if kind.regressor)


def default_names(model: str | None, method: str | None) -> tuple[str, str]:
    """The model and the method to use where the user names one or neither."""
    method = AUTO if method is None else method
    # The paper's methods were made for its models, and self-training fits a hundred times.
    return (ENSEMBLE if method in _QUANTITY_METHODS else "lr") if model is None else model, method


def build(kind: Kind, **offers: Any) -> Any:
    """A new instance, given each offer that it has a parameter for and no value of."""
    assert kind.cls
    instance = kind.cls(**kind.params)
    open_to = instance.get_params(deep=False).keys() - kind.params.keys()
    return instance.set_params(**{name: offers[name] for name in offers.keys() & open_to})


def for_classes_only(
    what: str | Parameter, target: str, remedy: str = "Leave it out"
) -> InputError:
    return InputError(
        what,
        f" needs classes, and {target!r} is taken as a quantity. {remedy}, or if the numbers "
        "are classes, use ",
        Parameter("task", Classification.name),
        ".",
    )


def _is_regressor(model: Any, task: TaskName | None) -> bool:
    """One that does not say what it is, as scikit-learn's do, is what the user's `task` needs."""
    return (task_name(model) or task) == Regression.name and hasattr(model, "predict")


def _checked_estimator(model: Any, task: TaskName | None) -> Any:
    if not CLASSIFIER.holds(model):
        raise InputError(
            Parameter("model"),
            f" takes a name ({', '.join(MODELS)}) or an instance of a classifier or a "
            f"regressor; got {model!r}.",
        )
    if not _is_regressor(model, task) and not hasattr(model, "predict_proba"):
        raise InputError(
            Parameter("model"),
            f" needs predict_proba, which {type(model).__name__} lacks. A classifier gets it from "
            "scikit-learn's CalibratedClassifierCV.",
        )
    return model


def _class_weights(estimator: Any) -> list[str]:
    """The parameters by which it, or a part of it, takes class weights."""
    names = estimator.get_params() if hasattr(estimator, "get_params") else ()
    return [name for name in names if name.rpartition("__")[2] == "class_weight"]


@dataclass(frozen=True)
class Recipe:
    """`model` is a name in the registry, or the class of the user's `own` estimator.

    `task` is None until the user, their regressor or the target has settled it.
    """

    model: str
    method: str
    seed: int
    balanced: bool = False
    own: Any = field(default=None, repr=False, compare=False)
    task: TaskName | None = field(default=None, repr=False)

    @classmethod
    def choose(
        cls,
        model: Any,
        method: str | None,
        seed: int,
        balanced: bool = False,
        task: str | None = None,
    ) -> Self:
        """Refuse, before any table is read, what could not be trained."""
        asked = checked_task(task)
        own = None if model is None or isinstance(model, str) else _checked_estimator(model, asked)
        model, method = default_names(model if own is None else type(own).__name__, method)
        # libTLDA gives no probabilities.
        methods = [name for name, kind in METHODS.items() if "libtlda" not in kind.imports]
        if own is None and model not in MODELS:
            raise InputError(f"Unknown model {model!r}. {did_you_mean(model, MODELS)}")
        if not isinstance(method, str):
            raise InputError(Parameter("method"), f" takes a name: {', '.join(methods)}.")
        if method in METHODS.keys() - methods:
            raise InputError(f"{method} runs in studies only. {did_you_mean(method, methods)}")
        if method not in methods:
            raise InputError(f"Unknown method {method!r}. {did_you_mean(method, methods)}")
        if METHODS[method].lr_only and model != "lr":
            raise InputError(f"{method} is defined for ", Parameter("model", "lr"), " only.")
        if not isinstance(balanced, bool | np.bool_):
            raise InputError(Parameter("balanced"), f" takes True or False; got {balanced!r}.")
        imports = (MODELS[model].imports if own is None else ()) + METHODS[method].imports
        require(*imports, by=f"The model {model}")
        if "lightgbm" in imports:
            require_openmp()
        recipe = cls(model, method, checked_seed(seed), bool(balanced), own, asked)
        if own is not None and _is_regressor(own, asked):
            if asked == Classification.name:
                raise InputError(
                    f"{model} is a regressor, and classes need a classifier with predict_proba."
                )
            return replace(recipe, task=Regression.name)
        # `auto` balances the probabilities, and needs nothing of the model for that.
        if balanced and method != AUTO and not _class_weights(recipe._base()):
            raise InputError(Parameter("balanced"), f" needs class weights, which {model} lacks.")
        return recipe

    def for_task(self, task: TaskName, target: str) -> "Recipe":
        """Whatever needs the other task is refused by its name."""
        method = METHODS[self.method]
        if task == Classification.name:
            if method.is_for_quantities:
                raise InputError(
                    f"The method {self.method} needs a quantity, and {target!r} is taken as "
                    "classes. If it holds amounts, use ",
                    Parameter("task", Regression.name),
                    ".",
                )
        elif self.balanced:
            raise for_classes_only(Parameter("balanced"), target)
        elif self.method not in _QUANTITY_METHODS:
            remedy = f"Use one of {', '.join(_QUANTITY_METHODS)}"
            raise for_classes_only(f"The method {self.method}", target, remedy)
        elif not self._has_regressor:
            names = " or ".join(name for name, kind in MODELS.items() if kind.regressor)
            remedy = f"Use {names}" if self.own is None else "Give a regressor"
            raise for_classes_only(f"The model {self.model}", target, remedy)
        return replace(self, task=task)

    @property
    def _has_regressor(self) -> bool:
        if self.own is None:
            return MODELS[self.model].regressor is not None
        return _is_regressor(self.own, self.task)

    @property
    def uses_pool(self) -> bool:
        return METHODS[self.method].cls is not None or METHODS[self.method].is_for_quantities

    @property
    def weighs_classes(self) -> bool:
        return self.task != Regression.name and (self.balanced or METHODS[self.method].balanced)

    def without_pool(self) -> "Recipe":
        by_method = replace(self, balanced=False).weighs_classes
        return replace(self, method=SUPERVISED if by_method else PLAIN)

    def for_classes(self, classes: Sequence[str]) -> "Recipe":
        """An estimator is given the classes as numbers, so weights by name must follow them."""
        if not hasattr(self.own, "get_params"):
            return self
        by_code = {
            name: {require_class(label, classes, name): weight for label, weight in given.items()}
            for name, given in self.own.get_params().items()
            if name.endswith(("class_weight", "class_weights")) and isinstance(given, Mapping)
        }
        return replace(self, own=fresh_copy(self.own).set_params(**by_code)) if by_code else self

    def require_sample_weight(self) -> None:
        """Every method takes weights, and hands them to its model."""
        try:
            weight_argument(self._base())
        except ValueError as error:
            raise InputError(str(error)) from None

    def scaling(self, data: Data) -> Scaling:
        rows = data.labeled_rows
        if METHODS[self.method].scaling == "all":
            pool = subsample(data.pool_rows, MOST_SCALING_ROWS, np.random.RandomState(0))
            rows = np.union1d(rows, pool)
        return Scaling.fit_varying(data.X, rows)

    def _base(self) -> Any:
        class_weight = "balanced" if self.weighs_classes else None
        if self.own is None:
            kind = MODELS[self.model].for_task(self.task)
            return build(kind, random_state=self.seed, class_weight=class_weight)
        base = seeded_clone(self.own, self.seed)
        if class_weight and (names := _class_weights(base)):
            base.set_params(**dict.fromkeys(names, class_weight))
        return base

    def estimator(self) -> Any:
        method, base = METHODS[self.method].for_task(self.task), self._base()
        if method.cls is None:
            return base
        balance = dict.fromkeys(["balance_classes", "keep_balanced"], self.balanced)
        return build(method, estimator=base, random_state=self.seed, **balance)

    def train(self, labeled: Data, pool: Data, progress: Progress | None = None) -> Any:
        estimator, subjects = self.estimator(), labeled.subjects
        is_method = METHODS[self.method].for_task(self.task).cls is not None
        # For a quantity, `auto` is no class: it gives the pool to a regressor that takes one.
        gets_pool = is_method or (self.uses_pool and has_fit_parameter(estimator, "X_unlabeled"))
        if is_method and subjects is not None:
            subjects = np.append(subjects, np.asarray(pool.subjects))
        given = offered(estimator, groups=subjects, progress=progress)
        if not is_method:
            given |= {"X_unlabeled": pool.X} if gets_pool else {}
            return fit_weighted(estimator, labeled.X, labeled.y, labeled.weights, **given)
        if progress and isinstance(estimator, BaseSelfTraining):
            most = 1 + (estimator.max_iter or 0)
            done = iter(range(1, most + 1))
            progress(0, most)
            given["callback"] = lambda _: progress(next(done, most), most)
        return estimator.fit(labeled.X, labeled.y, labeled.weights, X_unlabeled=pool.X, **given)
