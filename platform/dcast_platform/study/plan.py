"""A study with every name resolved: all that a worker needs besides the data."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sklearn.utils.validation import has_fit_parameter

from dcast import DCASTPlusClassifier
from dcast.errors import InputError, did_you_mean
from dcast.registry import BIASES, METHODS, MODELS, SUPERVISED, MethodKind
from dcast.selftraining.estimator import BaseSelfTraining
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.study.components import Component, resolve
from dcast_platform.study.grid import Arm, Grid
from dcast_platform.study.schema import MethodSpec, Study
from dcast_platform.study.seeds import Seeds


@dataclass(frozen=True)
class Method:
    component: Component
    unlabeled: str
    scaling: str
    time_limit: float
    lr_only: bool

    @property
    def self_trains(self) -> bool:
        """Whether it pseudo-labels the pool as the library does, and so belongs on an actor."""
        cls = self.component.cls
        return isinstance(cls, type) and issubclass(cls, BaseSelfTraining | DCASTPlusClassifier)

    def definition(self) -> dict[str, Any]:
        return self.component.definition() | {"scaling": self.scaling, "unlabeled": self.unlabeled}


@dataclass(frozen=True)
class LeftOut:
    first: str
    second: str
    reason: str


@dataclass(frozen=True)
class Plan:
    study: Study
    folder: Path
    seeds: Seeds
    biases: dict[str, Component]
    models: dict[str, Component]
    methods: dict[str, Method]
    grid: Grid
    left_out: list[LeftOut]


def make_plan(study: Study, folder: Path) -> Plan:
    """Check every name and parameter. Classes may be imported from `folder`."""
    for dataset in study.datasets:
        if dataset.path is None and dataset.name not in CATALOGUE:
            raise InputError(
                f"Unknown dataset {dataset.name!r}. {did_you_mean(dataset.name, CATALOGUE)}"
            )
    own_classes = any(spec.class_path for spec in (*study.biases, *study.models, *study.methods))
    if own_classes and str(folder) not in sys.path:
        sys.path.append(str(folder))
    biases = {spec.name: resolve(spec, "bias", BIASES) for spec in study.biases}
    models = {spec.name: resolve(spec, "model", MODELS) for spec in study.models}
    methods = {spec.name: _method(spec, study) for spec in study.methods}

    arms, left_out = [], []
    for bias in biases.values():
        for spec in study.methods:
            name, method = spec.name, methods[spec.name]
            if bias.name not in (spec.only_biases or biases):
                continue
            if bias.cls is None and name != SUPERVISED:
                left_out.append(LeftOut(name, bias.name, "there is no bias to mitigate"))
                continue
            for model in models.values():
                if model.name not in (spec.only_models or models):
                    continue
                if reason := _why_not(method, model):
                    left_out.append(LeftOut(name, model.name, reason))
                else:
                    seeds = study.seeds if model.accepts("random_state") else 1
                    arms.append(Arm(bias.name, name, model.name, seeds))
    if not arms and not left_out:
        raise InputError("The study has no cell: only_biases and only_models rule out every one.")
    if not arms:
        pair = left_out[0]
        raise InputError(f"The study has no cell: {pair.first} with {pair.second}: {pair.reason}.")
    grid = Grid([dataset.name for dataset in study.datasets], study.runs, arms)
    distinct = list(dict.fromkeys(left_out))
    return Plan(study, folder, Seeds(study.random_seed), biases, models, methods, grid, distinct)


def _method(spec: MethodSpec, study: Study) -> Method:
    component = resolve(spec, "method", METHODS)
    kind = METHODS.get(component.origin, MethodKind(component.cls))
    if spec.unlabeled == "none" and has_fit_parameter(
        component.build(estimator=None), "X_unlabeled"
    ):
        raise InputError(f"The method {spec.name!r} takes unlabeled rows; it cannot have none.")
    return Method(
        component,
        spec.unlabeled or kind.unlabeled,
        spec.scaling or kind.scaling or study.scaling,
        spec.time_limit or min(study.time_limit, kind.time_limit or study.time_limit),
        kind.lr_only,
    )


def _why_not(method: Method, model: Component) -> str | None:
    if method.lr_only and model.origin != "lr":
        return "it is defined for logistic regression only"
    if method.component.origin == "kmm" and not has_fit_parameter(model.build(), "sample_weight"):
        return "the model takes no sample weights"
    return None
