"""Load a study's datasets, and leave each out of the biases that it cannot take."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from dcast.bias import SampledBias, needs_classes, takes
from dcast.core import TaskName
from dcast.errors import InputError, Parameter, did_you_mean
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.study.grid import SelectionKey, Unfit
from dcast_platform.study.plan import Plan
from dcast_platform.study.selecting import candidates, select_rows
from dcast_platform.study.sources import load_dataset
from dcast_platform.study.tasks import Demand, settle


def prepare(
    plan: Plan, data: DataFolder, note: Callable[[str], None] = lambda _: None
) -> tuple[Plan, dict[str, Dataset]]:
    """Raises `InputError` if the entries differ in task, or no dataset can take any bias."""
    datasets = {spec.name: load_dataset(spec, data, note) for spec in plan.study.datasets}
    plan = plan.for_task(_task(plan, datasets))
    _check_excluded(plan, datasets)
    biases = [name for name in plan.grid.biases if plan.biases[name].cls]
    unfit = [
        Unfit(name, bias, reason)
        for bias in biases
        for name, dataset in datasets.items()
        if (reason := _why_not(plan, dataset, SelectionKey(name, 0, bias)))
    ]
    grid = replace(plan.grid, unfit=unfit)
    if unfit and len(unfit) == len(biases) * len(datasets):
        raise InputError(
            "\n  ".join(["No dataset can take a bias of the study.", *grid.omissions()])
        )
    for text in (*plan.notes, *_notes(plan, datasets), *grid.omissions()):
        note(text)
    # The plan goes to every worker, which has the datasets already.
    specs = [spec.without_frames() for spec in plan.study.datasets]
    study = plan.study.model_copy(update={"datasets": specs})
    return replace(plan, study=study, grid=grid), datasets


def _task(plan: Plan, datasets: dict[str, Dataset]) -> TaskName | None:
    found = [Demand.of_dataset(name, dataset.task) for name, dataset in datasets.items()]
    advice = " A dataset's key `task` overrules the guess: `classification` or `regression`."
    return settle([*found, *plan.demands], advice)


def _check_excluded(plan: Plan, datasets: dict[str, Dataset]) -> None:
    for (method, entry), (name, dataset) in product(plan.methods.items(), datasets.items()):
        if lacking := [column for column in entry.excluded if not dataset.features_of(column)]:
            raise InputError(
                f"The method {method!r} has {lacking[0]!r} in `excluded`, which is no feature of "
                f"the dataset {name!r}. {did_you_mean(lacking[0], dataset.feature_names)}"
            )


def _why_not(plan: Plan, dataset: Dataset, key: SelectionKey) -> str | None:
    bias = plan.biases[key.bias].build(random_state=plan.seeds.of_selection(key))
    if needs_classes(bias) and not dataset.classes:
        return "It needs classes."
    for name, column in (("group", dataset.groups), ("selected", dataset.selected)):
        if column is None and _needs(bias, name):
            return f"It needs the dataset's key `{name}`, which names a column."
    # Only these are tried: they are quick, and other code must not run outside a worker's limits.
    if not isinstance(bias, SampledBias):
        return None
    split = plan.seeds.split(dataset, key.dataset, key.run)
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = select_rows(bias, dataset, candidates(bias, dataset, split))
    except InputError as error:
        return error.message.spelled(Parameter.as_key)
    if bias.n_labeled and len(rows) < bias.n_labeled:
        return f"Too few rows can be labeled for `n_labeled: {bias.n_labeled}`."
    return None


def _needs(bias: Any, column: str) -> bool:
    """A user's bias may give the column a default, and so do without it."""
    if not takes(bias, column):
        return False
    default = inspect.signature(bias.select).parameters[column].default
    return isinstance(bias, SampledBias) or default is inspect.Parameter.empty


def _notes(plan: Plan, datasets: dict[str, Dataset]) -> Iterator[str]:
    natural = any(bias.cls and takes(bias.build(), "selected") for bias in plan.biases.values())
    for name, dataset in datasets.items():
        if dataset.selected is not None and not natural:
            yield f"{name}: the rows that `selected` marks go unused without the bias natural."
        if plan.study.resplit and name not in plan.seeds.resplit:
            yield f"{name} keeps its `test` table in every run, in spite of `resplit`."
