"""Make an MLflow experiment agree with a results folder. Every step can be repeated."""

import logging
import os
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from dcast._files import write_whole
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest

_STUDY_TAG, _ROLE_TAG = "dcast.study", "dcast.role"
_DATABASE = "mlflow.db"
_METRICS_PER_REQUEST = 500
# With MLflow's own defaults, a dead server blocks every call for minutes.
MLFLOW_SETTINGS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


class Series(NamedTuple):
    """What one MLflow run stands for."""

    dataset: str
    bias: str
    model: str
    method: str


@dataclass(frozen=True)
class Store:
    """`artifacts` is set for the folder's own store; a server chooses for itself."""

    uri: str
    artifacts: Path | None = None

    @classmethod
    def choose(cls, folder: Folder, manifest: Manifest, tracking_uri: str | None) -> "Store":
        if uri := tracking_uri or os.environ.get("MLFLOW_TRACKING_URI"):
            return cls(uri)
        # SQLite cannot live in an object store.
        home = folder.local or platformdirs.user_cache_path("dcast") / "mlflow" / manifest.id
        return cls(_sqlite_uri(home / _DATABASE), home / "mlartifacts")


def runs_page(store: Store, manifest: Manifest) -> str:
    """The UI's path to the study's runs; its front page shows none."""
    import mlflow

    for found in _experiments_of(mlflow.MlflowClient(store.uri), manifest):
        return f"/#/experiments/{found.experiment_id}/runs?workflowType=machine_learning"
    return "/"


def _experiments_of(client: Any, manifest: Manifest) -> list[Any]:
    return list(client.search_experiments(filter_string=f"tags.`{_STUDY_TAG}` = '{manifest.id}'"))


def _sqlite_uri(path: Path) -> str:
    return "sqlite:///" + path.as_posix().replace("%", "%25").replace("?", "%3F")


def _create_database(path: Path) -> None:
    """MLflow builds its schema in many steps, and never recovers from being killed between two."""
    import mlflow

    if not path.exists():
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            mlflow.MlflowClient(_sqlite_uri(Path(scratch, _DATABASE))).search_experiments()
            write_whole(path, Path(scratch, _DATABASE).read_bytes())


@dataclass
class _Run:
    id: str
    metrics: dict[str, float] = field(default_factory=dict)
    steps: dict[int, float] | None = None
    finished: bool = False


class Experiment:
    """One study's experiment. `beat` is called after each answer from the store."""

    def __init__(self, store: Store, manifest: Manifest, beat: Callable[[], None]) -> None:
        for name, value in MLFLOW_SETTINGS.items():
            os.environ.setdefault(name, value)
        import mlflow

        logging.getLogger("alembic").setLevel(logging.ERROR)
        if store.artifacts:
            _create_database(store.artifacts.with_name(_DATABASE))
        self._beat = beat
        beat()
        self._client = mlflow.MlflowClient(store.uri)
        self._id = self._find_or_create(store, manifest)
        self._runs: dict[Series, _Run] = {}
        self._parent = self._read_runs() or self._create_run(manifest.name, {_ROLE_TAG: "study"})

    def _find_or_create(self, store: Store, manifest: Manifest) -> str:
        location = store.artifacts.as_uri() if store.artifacts else None
        for found in _experiments_of(self._client, manifest):
            if location is None or found.tags.get("dcast.artifacts", location) == location:
                return str(found.experiment_id)
            # The folder has moved, and this experiment's files point at the old place.
            self._client.rename_experiment(found.experiment_id, f"moved {time.time_ns()}")
            self._client.delete_experiment(found.experiment_id)
        name, number = manifest.name, 1
        while self._client.get_experiment_by_name(name):  # A deleted one keeps its name too.
            number += 1
            name = f"{manifest.name} ({number})"
        tags = {_STUDY_TAG: manifest.id, "mlflow.experimentKind": "custom_model_development"}
        if location:
            tags["dcast.artifacts"] = location
        return str(self._client.create_experiment(name, location, tags))

    def _read_runs(self) -> str | None:
        """Note the runs that exist, and return the parent's id."""
        parent, token = None, None
        while True:
            page = self._client.search_runs([self._id], page_token=token)
            self._beat()
            for run in page:
                tags, finished = run.data.tags, run.info.status == "FINISHED"
                if tags.get(_ROLE_TAG) == "study":
                    parent = str(run.info.run_id)
                elif tags.get(_ROLE_TAG) == "series":
                    series = Series(*(tags[f"dcast.{name}"] for name in Series._fields))
                    self._runs[series] = _Run(run.info.run_id, run.data.metrics, None, finished)
            if not (token := page.token):
                return parent

    def _create_run(self, name: str, tags: dict[str, str]) -> str:
        run = self._client.create_run(self._id, tags=tags, run_name=name)
        self._beat()
        return str(run.info.run_id)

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
            self._client.log_batch(run.id, metrics[start:][:_METRICS_PER_REQUEST], params)
            self._beat()
        run.steps, run.metrics = logged | steps, run.metrics | changed
        if summary is not None and not run.finished:
            self._client.set_terminated(run.id)
            run.finished = True

    def _run_that_agrees(
        self, series: Series, accuracies: Mapping[int, float], complete: bool
    ) -> _Run:
        """MLflow cannot take a value back, so a run with an outdated one is replaced."""
        if run := self._runs.get(series):
            if run.steps is None:
                history = self._client.get_metric_history(run.id, "accuracy")
                run.steps = {metric.step: metric.value for metric in history}
                self._beat()
            if all(
                accuracies.get(step, None if complete else value) == value
                for step, value in run.steps.items()
            ):
                return run
            self._client.delete_run(run.id)
        # Tags are set with the run in one request, so it is never there without its identity.
        tags: dict[str, Any] = {f"dcast.{name}": value for name, value in series._asdict().items()}
        tags |= {_ROLE_TAG: "series", "mlflow.parentRunId": self._parent}
        name = " / ".join(reversed(series))  # The UI cuts names short, so the method goes first.
        self._runs[series] = _Run(self._create_run(name, tags), steps={})
        return self._runs[series]

    def attach(self, files: Path) -> None:
        """Put the report and the tables on the parent run, and close it."""
        for file in sorted(path for path in files.rglob("*") if path.is_file()):
            directory = file.parent.relative_to(files).as_posix()
            self._client.log_artifact(self._parent, str(file), directory.strip(".") or None)
            self._beat()
        self._client.set_terminated(self._parent)
