"""A study with every name resolved: all that a worker needs besides the data."""

import sys
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from dcast.core import Classification, Regression, TaskName
from dcast.errors import InputError, did_you_mean
from dcast.registry import (
    BIASES,
    MODELS,
    PLAIN,
    SUPERVISED,
)
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.study.checks import check_metric, check_weights, weights_of_arms
from dcast_platform.study.class_weights import (
    ClassWeights,
)
from dcast_platform.study.components import Component, resolve
from dcast_platform.study.grid import Arm, Grid
from dcast_platform.study.methods import Method, resolve_method, why_not
from dcast_platform.study.metrics import METRICS
from dcast_platform.study.recipes import Recipe
from dcast_platform.study.schema import Baseline, MethodSpec, Study
from dcast_platform.study.seeds import Seeds
from dcast_platform.study.tasks import Demand, demands_of, kinds_for, settle, with_numeric_defaults


@dataclass(frozen=True)
class LeftOut:
    first: str
    second: str
    reason: str


@dataclass(frozen=True)
class Plan:
    """`recipes` are by role and name, as the process that made the plan has them.

    `class_weights` are by method and model, and `cautions` are warnings to give before the run.

    If no `demands` settle the task before the data is read, this is the plan for classes, and
    `if_numeric` is the other one or why there is none. Both are made where the study was given,
    since only that process may be able to import its classes.
    """

    study: Study
    folder: Path
    seeds: Seeds
    biases: dict[str, Component]
    models: dict[str, Component]
    methods: dict[str, Method]
    grid: Grid
    left_out: list[LeftOut]
    recipes: dict[str, dict[str, Recipe]]
    class_weights: dict[tuple[str, str], ClassWeights]
    cautions: list[str] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    if_numeric: "Plan | InputError | None" = None
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def task(self) -> TaskName:
        return METRICS[self.study.metric].task

    def for_task(self, task: TaskName | None) -> "Plan":
        if task == self.task or self.if_numeric is None:
            return replace(self, if_numeric=None)
        if isinstance(self.if_numeric, InputError):
            raise self.if_numeric
        return self.if_numeric

    def imports(self, method: str, model: str) -> tuple[str, ...]:
        return self.models[model].imports + self.methods[method].component.imports

    def for_actors(self) -> set[tuple[str, str]]:
        """The methods and models that run on actors: those that self-train.

        If one of them loads TensorFlow, all that need it do. Ray never turns a task's process into
        an actor, so each core would otherwise load it, and compile its networks, twice.
        """
        pairs = {(arm.method, arm.model) for arm in self.grid.arms}
        self_training = {pair for pair in pairs if self.methods[pair[0]].self_trains}
        networks = {pair for pair in pairs if "tensorflow" in self.imports(*pair)}
        return self_training | networks if self_training & networks else self_training

    def components(self) -> Iterator[tuple[str, Component]]:
        """Each bias, model and method, after its role."""
        return _by_role(self.biases, self.models, self.methods)

    @cached_property
    def packages(self) -> set[str]:
        """Those that the study's classes come from, besides dcast and scikit-learn."""
        modules = [getattr(part.cls, "__module__", "dcast") for _, part in self.components()]
        return {module.partition(".")[0] for module in modules} - {"dcast", "sklearn"}

    @property
    def notes(self) -> list[str]:
        return [
            f"The method {name!r} keeps its own `estimator`, in place of the study's models."
            for name, method in self.methods.items()
            if "estimator" in method.component.params
        ]


def _by_role(
    biases: dict[str, Component], models: dict[str, Component], methods: dict[str, Method]
) -> Iterator[tuple[str, Component]]:
    yield from (("bias", bias) for bias in biases.values())
    yield from (("model", model) for model in models.values())
    yield from (("method", method.component) for method in methods.values())


def make_plan(study: Study, folder: Path) -> Plan:
    """Check every name and parameter. Classes may be imported from `folder`."""
    for dataset in study.datasets:
        if dataset.in_catalogue and dataset.name not in CATALOGUE:
            raise InputError(
                f"Unknown dataset {dataset.name!r}. {did_you_mean(dataset.name, CATALOGUE)}"
            )
    own_classes = any(spec.class_path for spec in (*study.biases, *study.models, *study.methods))
    if own_classes and str(folder) not in sys.path:
        sys.path.append(str(folder))
    demands = list(demands_of(study))
    if task := settle(demands):
        return replace(_plan(study, folder, task), demands=demands)
    plan = _plan(study, folder, Classification.name)
    try:
        return replace(plan, if_numeric=_plan(study, folder, Regression.name))
    except InputError as error:
        return replace(plan, if_numeric=InputError("For a numeric target: ", error.message))


def _plan(study: Study, folder: Path, task: TaskName) -> Plan:
    of_classes = task == Classification.name
    study = study if of_classes else with_numeric_defaults(study)
    biases = {spec.name: resolve(spec, "bias", BIASES) for spec in study.biases}
    models = {spec.name: resolve(spec, "model", kinds_for(task, MODELS)) for spec in study.models}
    methods = {spec.name: resolve_method(spec, study, task) for spec in study.methods}

    arms, left_out = [], []
    for bias in biases.values():
        for spec in study.methods:
            name, method = spec.name, methods[spec.name]
            if bias.name not in (spec.only_biases or biases):
                continue
            if bias.cls is None and not _goes_with_no_bias(spec, method, study):
                left_out.append(LeftOut(name, bias.name, "there is no bias to mitigate"))
                continue
            for model in models.values():
                if model.name not in (spec.only_models or models):
                    continue
                if reason := why_not(method, model):
                    left_out.append(LeftOut(name, model.name, reason))
                else:
                    seeds = study.seeds if _takes_a_seed(model) else 1
                    arms.append(Arm(bias.name, name, model.name, seeds))
    if not arms and not left_out:
        raise InputError("The study has no cell: only_biases and only_models rule out every one.")
    if not arms:
        pair = left_out[0]
        raise InputError(f"The study has no cell: {pair.first} with {pair.second}: {pair.reason}.")
    grid = Grid([dataset.name for dataset in study.datasets], study.runs, arms)
    distinct = list(dict.fromkeys(left_out))
    # A test table that the user chose may differ from the other rows on purpose.
    resplit = [dataset.name for dataset in study.datasets if study.resplit and not dataset.test]
    recipes: dict[str, dict[str, Recipe]] = {"bias": {}, "model": {}, "method": {}}
    for role, component in _by_role(biases, models, methods):
        recipes[role][component.name] = Recipe.of(component)
    seeding = Seeds(study.random_seed, frozenset(resplit))
    baseline = Baseline.choose(study.baseline, methods, models, task)
    weights = weights_of_arms(methods, models, arms) if of_classes else {}
    cautions = check_metric(study, methods, baseline) + check_weights(weights, methods, baseline)
    return Plan(
        study, folder, seeding, biases, models, methods, grid, distinct, recipes, weights, cautions
    )


def _goes_with_no_bias(spec: MethodSpec, method: Method, study: Study) -> bool:
    """Baselines do, so that a bias has a cost. So does a method whose `only_biases` let it here."""
    baselines = SUPERVISED, study.baseline and study.baseline.method
    return spec.name in baselines or method.component.origin == PLAIN or bool(spec.only_biases)


def _takes_a_seed(model: Component) -> bool:
    if model.instance is None or not hasattr(model.instance, "get_params"):
        return model.accepts("random_state") and "random_state" not in model.params
    nested = model.instance.get_params().items()
    return any(name.endswith("random_state") and value is None for name, value in nested)
