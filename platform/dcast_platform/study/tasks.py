"""A study's one task, from what its datasets hold and what its other entries need."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from sklearn.base import ClassifierMixin, RegressorMixin

from dcast.core import Classification, Regression, TaskName, task_name
from dcast.errors import InputError
from dcast.registry import AUTO, METHODS, MODELS, PLAIN, Kind
from dcast_platform.study.components import has_its_own_balanced, import_object, resolve
from dcast_platform.study.metrics import METRICS, RMSE
from dcast_platform.study.schema import ComponentSpec, MethodSpec, Study

_Kind = TypeVar("_Kind", bound=Kind)
_TARGETS = {Classification.name: "classes", Regression.name: "a numeric target"}
_MOST_NAMED = 8


class Demand(NamedTuple):
    """`entry` is as a sentence names it: "the model 'lr'"."""

    entry: str
    task: TaskName
    verb: str = "needs"

    @classmethod
    def of_dataset(cls, name: str, task: TaskName) -> "Demand":
        return cls(f"the dataset {name!r}", task, "has")

    def __str__(self) -> str:
        return f"{self.entry} {self.verb} {_TARGETS[self.task]}"


def settle(demands: Iterable[Demand], advice: str = "") -> TaskName | None:
    """The task that all of them share, or None if there are none."""
    by_task: dict[TaskName, list[str]] = {}
    for demand in dict.fromkeys(demands):
        by_task.setdefault(demand.task, []).append(str(demand))
    if len(by_task) < 2:
        return next(iter(by_task), None)
    first, second = (
        ", ".join(clauses[:_MOST_NAMED]) + ", and so on" * (len(clauses) > _MOST_NAMED)
        for clauses in by_task.values()
    )
    raise InputError(f"A study has one task: {first}, but {second}.{advice}")


def demands_of(study: Study) -> Iterator[Demand]:
    """Of what the study itself says. No data is read, and the defaults ask for nothing."""
    given = study.model_fields_set
    for dataset in study.datasets:
        if task := Classification.name if dataset.in_catalogue else dataset.task:
            yield Demand.of_dataset(dataset.name, task)
    if "metric" in given:
        yield Demand(f"the metric {study.metric}", METRICS[study.metric].task)
    for model in study.models if "models" in given else ():
        yield from _of_model(model)
    for method in study.methods if "methods" in given else ():
        yield from _of_method(method)


def _of_model(spec: ComponentSpec) -> Iterator[Demand]:
    entry = f"the model {spec.name!r}"
    if _is_built_in(spec):
        yield from _of_kind(entry, MODELS.get(spec.kind or spec.name))
        return
    model = resolve(spec, "model", MODELS).build(estimator=None)
    is_regressor = task_name(model) == Regression.name
    if not hasattr(model, "predict_proba"):
        verb = "needs" if is_regressor else "lacks `predict_proba`, and so needs"
        yield Demand(entry, Regression.name, verb)
    elif not is_regressor:
        yield Demand(entry, Classification.name)


def _of_method(spec: MethodSpec) -> Iterator[Demand]:
    entry = f"the method {spec.name!r}"
    if spec.balanced and not has_its_own_balanced(spec):
        yield Demand(f"`balanced` in {entry}", Classification.name)
    if _is_built_in(spec):
        if (name := spec.kind or spec.name) not in (PLAIN, AUTO):
            yield from _of_kind(entry, METHODS.get(name))
        return
    # A meta-estimator's tags may depend on the model that it is yet to be given.
    ancestors = getattr(_class_of(spec), "__mro__", ())
    if ClassifierMixin in ancestors:
        yield Demand(entry, Classification.name)
    elif RegressorMixin in ancestors:
        yield Demand(entry, Regression.name)


def _class_of(spec: MethodSpec) -> object:
    if spec.class_path is None:
        return type(spec.estimator)
    return import_object(spec.class_path, f"The method {spec.name!r}")


def _is_built_in(spec: ComponentSpec) -> bool:
    return spec.class_path is None and spec.estimator is None


def _of_kind(entry: str, kind: Kind | None) -> Iterator[Demand]:
    if kind and kind.is_for_quantities:
        yield Demand(entry, Regression.name)
    elif kind and kind.regressor is None:
        yield Demand(entry, Classification.name)


def kinds_for(task: TaskName, kinds: Mapping[str, _Kind]) -> dict[str, _Kind]:
    return {name: kind.for_task(task) for name, kind in kinds.items()}


def with_numeric_defaults(study: Study) -> Study:
    """The usual defaults are the paper's, which need classes."""
    defaults = {
        "biases": [ComponentSpec(name=name) for name in ("none", "cutoff")],
        "models": [ComponentSpec(name="ensemble")],
        "methods": [MethodSpec(name=name) for name in (PLAIN, AUTO)],
        "metric": RMSE.column,
    }
    unset = defaults.keys() - study.model_fields_set
    return study.model_copy(update={key: defaults[key] for key in unset})
