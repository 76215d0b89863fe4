"""Find, before a study runs, what would make its verdict mislead."""

from dcast.errors import InputError
from dcast_platform.study.class_weights import (
    ClassWeights,
    class_weights,
    describe_mismatches,
    find_mismatches,
    weights_of_model,
)
from dcast_platform.study.components import Component
from dcast_platform.study.grid import Arm
from dcast_platform.study.methods import Method
from dcast_platform.study.metrics import METRICS
from dcast_platform.study.schema import Baseline, Study


def weights_of_arms(
    methods: dict[str, Method], models: dict[str, Component], arms: list[Arm]
) -> dict[tuple[str, str], ClassWeights]:
    of_models = {name: weights_of_model(model) for name, model in models.items()}
    return {
        (name, model): class_weights(
            methods[name].component, methods[name].balanced, of_models[model]
        )
        for name, model in dict.fromkeys((arm.method, arm.model) for arm in arms)
    }


def check_weights(
    weights: dict[tuple[str, str], ClassWeights], methods: dict[str, Method], baseline: Baseline
) -> list[str]:
    kinds = {name: method.component.origin for name, method in methods.items()}
    mismatches = find_mismatches(weights, kinds, baseline)
    return describe_mismatches([found for found in mismatches if not found.intended], baseline)


def check_metric(study: Study, methods: dict[str, Method], baseline: Baseline) -> list[str]:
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
