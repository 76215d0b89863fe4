"""A study with every name resolved: all that a worker needs besides the data."""

import sys
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sklearn.utils.validation import has_fit_parameter

from dcast import DCASTPlusClassifier, HeckmanRegressor
from dcast.core import Classification, Regression, TaskName, weight_argument
from dcast.errors import InputError, did_you_mean
from dcast.methods import BaseSelfTraining
from dcast.registry import (
    BIASES,
    IMPORTANCE_WEIGHTING,
    METHODS,
    MODELS,
    PLAIN,
    SUPERVISED,
    MethodKind,
)
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.study.class_weights import (
    ClassWeights,
    class_weights,
    describe_mismatches,
    find_mismatches,
    weights_of_model,
)
from dcast_platform.study.components import Component, has_its_own_balanced, resolve
from dcast_platform.study.grid import Arm, Grid
from dcast_platform.study.metrics import METRICS
from dcast_platform.study.recipes import Recipe
from dcast_platform.study.schema import Baseline, MethodSpec, Study
from dcast_platform.study.seeds import Seeds
from dcast_platform.study.tasks import Demand, demands_of, kinds_for, settle, with_numeric_defaults


@dataclass(frozen=True)
class Method:
    component: Component
    unlabeled: str
    scaling: str
    time_limit: float
    lr_only: bool
    balanced: bool

    @property
    def self_trains(self) -> bool:
        """Whether it pseudo-labels the pool as the library does, and so belongs on an actor."""
        cls = self.component.cls
        return isinstance(cls, type) and issubclass(cls, BaseSelfTraining | DCASTPlusClassifier)

    @property
    def excluded(self) -> list[str]:
        """Heckman's exclusion restriction, which a study gives by the datasets' column names."""
        is_heckman = self.component.cls is HeckmanRegressor
        return list(map(str, self.component.params.get("excluded") or ())) if is_heckman else []

    @property
    def gives_probabilities(self) -> bool:
        """As far as its class tells. One with `__getattr__` may pass on its model's."""
        cls = self.component.cls
        return not isinstance(cls, type) or any(
            hasattr(cls, name) for name in ("predict_proba", "__getattr__")
        )

    def definition(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"scaling": self.scaling, "unlabeled": self.unlabeled}
        keys |= {} if self.balanced else {"balanced": False}
        given = self.component.definition()
        # A user's class may have a parameter that is called as one of the entry's keys.
        hidden = {name: given[name] for name in keys if name in given}
        return given | keys | ({"params": hidden} if hidden else {})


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
    methods = {spec.name: _method(spec, study, task) for spec in study.methods}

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
                if reason := _why_not(method, model):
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
    weights = _class_weights(methods, models, arms) if of_classes else {}
    cautions = _check_metric(study, methods, baseline) + _check_weights(weights, methods, baseline)
    return Plan(
        study, folder, seeding, biases, models, methods, grid, distinct, recipes, weights, cautions
    )


def _class_weights(
    methods: dict[str, Method], models: dict[str, Component], arms: list[Arm]
) -> dict[tuple[str, str], ClassWeights]:
    of_models = {name: weights_of_model(model) for name, model in models.items()}
    return {
        (name, model): class_weights(
            methods[name].component, methods[name].balanced, of_models[model]
        )
        for name, model in dict.fromkeys((arm.method, arm.model) for arm in arms)
    }


def _check_weights(
    weights: dict[tuple[str, str], ClassWeights], methods: dict[str, Method], baseline: Baseline
) -> list[str]:
    kinds = {name: method.component.origin for name, method in methods.items()}
    mismatches = find_mismatches(weights, kinds, baseline)
    return describe_mismatches([found for found in mismatches if not found.intended], baseline)


def _check_metric(study: Study, methods: dict[str, Method], baseline: Baseline) -> list[str]:
    """Refuse a metric that can give no verdict, and name the methods that it leaves out."""
    metric = METRICS[study.metric]
    ungrouped = [dataset.name for dataset in study.datasets if not dataset.group]
    if metric.needs == "group" and ungrouped:
        raise InputError(
            f"The metric {metric.column} needs each dataset's key `group`, which names a column. "
            f"It is missing for {', '.join(ungrouped)}."
        )
    lacking = [name for name, method in methods.items() if not method.gives_probabilities]
    if metric.needs != "probabilities" or not lacking:
        return []
    need = f"The metric {metric.column} needs `predict_proba`"
    if baseline.method in lacking:
        raise InputError(f"{need}, which the baseline {baseline.method!r} lacks.")
    return [f"{need}, so the verdict will have no score for {', '.join(lacking)}."]


def _goes_with_no_bias(spec: MethodSpec, method: Method, study: Study) -> bool:
    """Baselines do, so that a bias has a cost. So does a method whose `only_biases` let it here."""
    baselines = SUPERVISED, study.baseline and study.baseline.method
    return spec.name in baselines or method.component.origin == PLAIN or bool(spec.only_biases)


def _takes_a_seed(model: Component) -> bool:
    if model.instance is None or not hasattr(model.instance, "get_params"):
        return model.accepts("random_state") and "random_state" not in model.params
    nested = model.instance.get_params().items()
    return any(name.endswith("random_state") and value is None for name, value in nested)


def _method(spec: MethodSpec, study: Study, task: TaskName) -> Method:
    if spec.balanced is not None and has_its_own_balanced(spec):
        params = spec.params | {"balanced": spec.balanced}
        spec = spec.model_copy(update={"balanced": None, "params": params})
    component = resolve(spec, "method", kinds_for(task, METHODS))
    of_the_user = MethodKind(component.cls, balanced=task == Classification.name)
    kind = METHODS.get(component.origin, of_the_user)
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
        kind.balanced if spec.balanced is None else spec.balanced,
    )


def _why_not(method: Method, model: Component) -> str | None:
    if method.lr_only and model.origin != "lr":
        return "it is defined for logistic regression only"
    return "the model takes no sample weights" if _lacks_weights(method, model) else None


def _lacks_weights(method: Method, model: Component) -> bool:
    if method.component.origin == IMPORTANCE_WEIGHTING:
        try:
            weight_argument(model.build())
        except ValueError:
            return True
    is_kmm = method.component.origin == "kmm"
    return is_kmm and not has_fit_parameter(model.build(), "sample_weight")
