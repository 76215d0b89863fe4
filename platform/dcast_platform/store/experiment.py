"""Make an MLflow experiment agree with a results folder. Every step can be repeated."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from dcast.errors import RunError
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.retrying import retried
from dcast_platform.store.tracking import Store

ROLE_TAG = "dcast.role"
_STUDY_TAG = "dcast.study"
_METRICS_PER_REQUEST = 500


class Series(NamedTuple):
    """What one MLflow run stands for."""

    dataset: str
    bias: str
    model: str
    method: str


def experiments_of(client: Any, manifest: Manifest) -> list[Any]:
    return list(client.search_experiments(filter_string=f"tags.`{_STUDY_TAG}` = '{manifest.id}'"))


@dataclass
class _Run:
    id: str
    metrics: dict[str, float] = field(default_factory=dict)
    steps: dict[int, float] | None = None
    finished: bool = False


class Experiment:
    """One study's experiment. `beat` is called after each answer from the store."""

    def __init__(self, store: Store, manifest: Manifest, beat: Callable[[], None]) -> None:
        self._client, self._study, self._beat = store.client(), manifest.id, beat
        self._id = self._ask(partial(self._find_or_create, store, manifest))
        self._runs: dict[Series, _Run] = {}
        self._parent = self._read_runs() or self._create_run(manifest.name, {ROLE_TAG: "study"})

    def _ask(self, request: Callable[[], Any], again: Callable[[], Any] | None = None) -> Any:
        answer = retried(request, again)
        self._beat()
        return answer

    def _find_or_create(self, store: Store, manifest: Manifest) -> str:
        if store.experiment:
            chosen = self._client.get_experiment_by_name(store.experiment)
            if chosen and chosen.lifecycle_stage != "active":
                raise RunError(f"The experiment {chosen.name!r} is deleted. Restore it.")
            return str(chosen.experiment_id) if chosen else self._create(store.experiment, None)
        location = store.artifacts.as_uri() if store.artifacts else None
        for found in experiments_of(self._client, manifest):
            if location is None or found.tags.get("dcast.artifacts", location) == location:
                return str(found.experiment_id)
            # The folder has moved, and this experiment's files point at the old place.
            self._client.rename_experiment(found.experiment_id, f"moved {time.time_ns()}")
            self._client.delete_experiment(found.experiment_id)
        name, number = manifest.name, 1
        while self._client.get_experiment_by_name(name):  # A deleted one keeps its name too.
            number += 1
            name = f"{manifest.name} ({number})"
        return self._create(name, location)

    def _create(self, name: str, location: str | None) -> str:
        tags = {_STUDY_TAG: self._study, "mlflow.experimentKind": "custom_model_development"}
        if location:
            tags["dcast.artifacts"] = location
        return str(self._client.create_experiment(name, location, tags))

    def _read_runs(self) -> str | None:
        """Note the study's runs, and return the parent's id. Others may share the experiment."""
        parent, token = None, None
        # A run that names no study belongs to the one that the experiment was made for.
        owner = self._ask(partial(self._client.get_experiment, self._id)).tags.get(_STUDY_TAG)
        while True:
            page = self._ask(partial(self._client.search_runs, [self._id], page_token=token))
            for run in page:
                tags, finished = run.data.tags, run.info.status == "FINISHED"
                role = tags.get(ROLE_TAG) if tags.get(_STUDY_TAG, owner) == self._study else None
                if role == "study":
                    parent = str(run.info.run_id)
                elif role == "series":
                    series = Series(*(tags[f"dcast.{name}"] for name in Series._fields))
                    self._runs[series] = _Run(run.info.run_id, run.data.metrics, None, finished)
            if not (token := page.token):
                return parent

    def _create_run(self, name: str, tags: dict[str, str]) -> str:
        tags = tags | {_STUDY_TAG: self._study}
        began = int(time.time() * 1000)
        create = partial(self._client.create_run, self._id, began, tags, name)

        def find_or_create() -> Any:
            twins = self._client.search_runs([self._id], f"attributes.start_time = {began}")
            return next((r for r in twins if tags.items() <= r.data.tags.items()), None) or create()

        return str(self._ask(create, find_or_create).info.run_id)

    def publish(
        self,
        series: Series,
        accuracies: Mapping[int, float],
        summary: Mapping[str, float] | None = None,
    ) -> None:
        """Log accuracies by study run. With a `summary`, they are all there are."""
        from mlflow.entities import Metric, Param

        run = self._run_that_agrees(series, accuracies, complete=summary is not None)
        logged = run.steps or {}
        steps = {step: value for step, value in accuracies.items() if step not in logged}
        changed = {key: v for key, v in (summary or {}).items() if run.metrics.get(key) != v}
        now = int(time.time() * 1000)
        metrics = [Metric("accuracy", value, now, step) for step, value in steps.items()]
        metrics += [Metric(key, value, now, 0) for key, value in changed.items()]
        params = [Param(name, value) for name, value in series._asdict().items()]
        for start in range(0, len(metrics), _METRICS_PER_REQUEST):
            # MLflow keeps one of two metrics that are equal, down to their time.
            batch = metrics[start:][:_METRICS_PER_REQUEST]
            self._ask(partial(self._client.log_batch, run.id, batch, params))
        run.steps, run.metrics = logged | steps, run.metrics | changed
        if summary is not None and not run.finished:
            self._ask(partial(self._client.set_terminated, run.id))
            run.finished = True

    def _run_that_agrees(
        self, series: Series, accuracies: Mapping[int, float], complete: bool
    ) -> _Run:
        """MLflow cannot take a value back, so a run with an outdated one is replaced."""
        if run := self._runs.get(series):
            if run.steps is None:
                history = self._ask(partial(self._client.get_metric_history, run.id, "accuracy"))
                run.steps = {metric.step: metric.value for metric in history}
            if all(
                accuracies.get(step, None if complete else value) == value
                for step, value in run.steps.items()
            ):
                return run
            self._ask(partial(self._client.delete_run, run.id))
        # Tags are set with the run in one request, so it is never there without its identity.
        tags: dict[str, Any] = {f"dcast.{name}": value for name, value in series._asdict().items()}
        tags |= {ROLE_TAG: "series", "mlflow.parentRunId": self._parent}
        name = " / ".join(reversed(series))  # The UI cuts names short, so the method goes first.
        self._runs[series] = _Run(self._create_run(name, tags), steps={})
        return self._runs[series]

    def attach(self, files: Path) -> None:
        """Put the report and the tables on the parent run, and close it."""
        for file in sorted(path for path in files.rglob("*") if path.is_file()):
            directory = file.parent.relative_to(files).as_posix().strip(".") or None
            self._ask(partial(self._client.log_artifact, self._parent, str(file), directory))
        self._ask(partial(self._client.set_terminated, self._parent))
