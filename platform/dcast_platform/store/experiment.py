"""Make an MLflow experiment agree with a results folder. Every step can be repeated."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from dcast.errors import RunError
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.retrying import retried
from dcast_platform.store.run_writers import ClientWriter, DatabaseWriter, Value
from dcast_platform.store.tracking import Store

ROLE_TAG, ERROR_TAG = "dcast.role", "dcast.error"
FAILED_CELLS = "failed_cells"
# MLflow's name for a column of `effects`, where it differs. Under its own name, a task's main score
# has a step for each run.
METRIC_NAMES = {name: f"median_{name}" for name in ("accuracy", "balanced_accuracy", "rmse")}
_STUDY_TAG, _METRIC_TAG = "dcast.study", "dcast.metric"


class Series(NamedTuple):
    """What one MLflow run stands for."""

    dataset: str
    bias: str
    model: str
    method: str


class Scores(NamedTuple):
    """The task's main score, by study run. With a `summary`, they are all there are.

    In the summary, NaN stands for a metric that the series does not have. `error` says why a
    series has no score at all.
    """

    series: Series
    by_run: Mapping[int, float]
    summary: Mapping[str, float] | None = None
    error: str | None = None


def experiments_of(client: Any, manifest: Manifest) -> list[Any]:
    return list(client.search_experiments(filter_string=f"tags.`{_STUDY_TAG}` = '{manifest.id}'"))


@dataclass
class _Run:
    id: str
    metrics: dict[str, float] = field(default_factory=dict)
    steps: dict[int, float] | None = None
    status: str = "RUNNING"
    error: str | None = None


class Experiment:
    """One study's experiment. `beat` is called after each answer from the store."""

    def __init__(self, store: Store, manifest: Manifest, beat: Callable[[], None]) -> None:
        self._client, self._study, self._beat = store.client(), manifest.id, beat
        self._metric, self._score = manifest.metric.column, manifest.metric.scoring.main.column
        self._id = self._ask(partial(self._find_or_create, store, manifest))
        found = self._ask(partial(self._client.get_experiment, self._id))
        self._writer = (
            DatabaseWriter(store.database, found)
            if store.database and DatabaseWriter.knows(store.database)
            else ClientWriter(self._client, self._id, self._ask)
        )
        self._runs: dict[Series, _Run] = {}
        parent = self._read_runs(found.tags.get(_STUDY_TAG))
        self._parent = parent or self._create_run(manifest.name, {ROLE_TAG: "study"})
        self._writer.commit()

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

    def _read_runs(self, owner: str | None) -> str | None:
        """Note the study's runs, and return the parent's id. Others may share the experiment.

        A run that names no study belongs to `owner`, the one that the experiment was made for.
        """
        parent, token = None, None
        while True:
            page = self._ask(partial(self._client.search_runs, [self._id], page_token=token))
            for run in page:
                tags = run.data.tags
                role = tags.get(ROLE_TAG) if tags.get(_STUDY_TAG, owner) == self._study else None
                if role == "study":
                    parent = str(run.info.run_id)
                elif role == "series":
                    series = Series(*(tags[f"dcast.{name}"] for name in Series._fields))
                    self._runs[series] = _Run(
                        run.info.run_id,
                        run.data.metrics,
                        None,
                        run.info.status,
                        tags.get(ERROR_TAG),
                    )
            if not (token := page.token):
                return parent

    def _create_run(self, name: str, tags: dict[str, str]) -> str:
        return self._writer.create(name, tags | {_STUDY_TAG: self._study})

    def publish(self, of_series: Iterable[Scores]) -> None:
        """Log what the store lacks. After an error, this object no longer knows what that is."""
        for scores in of_series:
            self._log(scores, self._run_that_agrees(scores))
        self._writer.commit()
        self._beat()

    def _log(self, scores: Scores, run: _Run) -> None:
        logged = run.steps or {}
        steps = {step: value for step, value in scores.by_run.items() if step not in logged}
        changed = {
            key: value
            for key, value in (scores.summary or {}).items()
            if not math.isnan(value) and run.metrics.get(key) != value
        }
        values = [Value(self._score, value, step) for step, value in steps.items()]
        values += [Value(*pair) for pair in changed.items()]
        if values:
            self._writer.log(run.id, values, scores.series._asdict())
        run.steps, run.metrics = logged | steps, run.metrics | changed
        status = "FINISHED" if scores.by_run else "FAILED"
        if scores.summary is not None and run.status != status:
            self._writer.end(run.id, status)
            run.status = status

    def _run_that_agrees(self, scores: Scores) -> _Run:
        """MLflow cannot take a value back, so a run with an outdated one is replaced."""
        series = scores.series
        if run := self._runs.get(series):
            if run.steps is None:
                history = self._ask(partial(self._client.get_metric_history, run.id, self._score))
                run.steps = {metric.step: metric.value for metric in history}
            if not _is_outdated(run, scores):
                return run
            self._ask(partial(self._client.delete_run, run.id))
        # Tags are set with the run in one request, so it is never there without its identity.
        tags = {f"dcast.{name}": value for name, value in series._asdict().items()}
        tags |= {ROLE_TAG: "series", "mlflow.parentRunId": self._parent}
        if scores.error is not None:
            tags[ERROR_TAG] = scores.error
        name = " / ".join(reversed(series))  # The UI cuts names short, so the method goes first.
        self._runs[series] = _Run(self._create_run(name, tags), steps={}, error=scores.error)
        return self._runs[series]

    def attach(self, files: Path) -> None:
        """Put the report, the tables and the name of their metric on the parent, and close it."""
        self._ask(partial(self._client.set_tag, self._parent, _METRIC_TAG, self._metric))
        for file in sorted(path for path in files.rglob("*") if path.is_file()):
            directory = file.parent.relative_to(files).as_posix().strip(".") or None
            self._ask(partial(self._client.log_artifact, self._parent, str(file), directory))
        self._ask(partial(self._client.set_terminated, self._parent))


def _is_outdated(run: _Run, scores: Scores) -> bool:
    complete = scores.summary is not None
    return (
        run.error != scores.error
        or any(math.isnan(v) and key in run.metrics for key, v in (scores.summary or {}).items())
        or any(
            scores.by_run.get(step, None if complete else value) != value
            for step, value in (run.steps or {}).items()
        )
    )
