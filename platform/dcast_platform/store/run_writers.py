"""Two ways to write the same runs into an MLflow store."""

import math
import sqlite3
import sys
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from dcast_platform.store.database import connection

_METRICS_PER_REQUEST = 500
# What `DatabaseWriter` fills, in the order in which it must: the other tables refer to the runs.
_METRIC_COLUMNS = "run_uuid key value is_nan timestamp step"
_COLUMNS = {
    "runs": "run_uuid name experiment_id artifact_uri start_time status lifecycle_stage user_id "
    "source_type source_name source_version entry_point_name end_time deleted_time",
    "tags": "run_uuid key value",
    "params": "run_uuid key value",
    "metrics": _METRIC_COLUMNS,
    "latest_metrics": _METRIC_COLUMNS,
}
_IF_NEWER = """ON CONFLICT (key, run_uuid) DO UPDATE
    SET (value, is_nan, timestamp, step)
        = (excluded.value, excluded.is_nan, excluded.timestamp, excluded.step)
    WHERE (excluded.step, excluded.timestamp, excluded.value) > (step, timestamp, value)"""


class Value(NamedTuple):
    key: str
    value: float
    step: int = 0


def _now() -> int:
    return int(time.time() * 1000)


class ClientWriter:
    """Through MLflow's client, so into any store. `ask` makes a request, and may repeat it."""

    def __init__(self, client: Any, experiment_id: str, ask: Callable[..., Any]) -> None:
        self._client, self._experiment, self._ask = client, experiment_id, ask

    def create(self, name: str, tags: dict[str, str]) -> str:
        began = _now()
        create = partial(self._client.create_run, self._experiment, began, tags, name)

        def find_or_create() -> Any:
            twins = self._client.search_runs([self._experiment], f"attributes.start_time = {began}")
            return next((r for r in twins if tags.items() <= r.data.tags.items()), None) or create()

        return str(self._ask(create, find_or_create).info.run_id)

    def log(self, run_id: str, values: Sequence[Value], parameters: dict[str, str]) -> None:
        from mlflow.entities import Metric, Param

        now = _now()
        metrics = [Metric(key, value, now, step) for key, value, step in values]
        params = [Param(*pair) for pair in parameters.items()]
        for start in range(0, len(metrics), _METRICS_PER_REQUEST):
            # MLflow keeps one of two metrics that are equal, down to their time.
            batch = metrics[start:][:_METRICS_PER_REQUEST]
            self._ask(partial(self._client.log_batch, run_id, batch, params))

    def end(self, run_id: str, status: str) -> None:
        self._ask(partial(self._client.set_terminated, run_id, status))

    def commit(self) -> None:
        """Each request has taken effect by itself."""


class DatabaseWriter:
    """Straight into the tables of a folder's own store, with one transaction for all runs.

    MLflow's client has no call for many runs. For each, it commits several times and takes about
    30 ms of CPU time, which is minutes for a large study.
    """

    def __init__(self, database: Path, experiment: Any) -> None:
        self._database, self._experiment = database, experiment
        self._rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self._ends: list[tuple[str, int, str]] = []

    @staticmethod
    def knows(database: Path) -> bool:
        """MLflow does not promise to keep its tables. If they differ, its client has to write."""
        with connection(database) as opened:
            query = "SELECT name FROM pragma_table_info(?)"
            return all(
                {name for (name,) in opened.execute(query, [table])} == set(columns.split())
                for table, columns in _COLUMNS.items()
            )

    def create(self, name: str, tags: dict[str, str]) -> str:
        run_id, experiment = uuid.uuid4().hex, self._experiment
        files = f"{experiment.artifact_location}/{run_id}/artifacts"
        own = run_id, name, int(experiment.experiment_id), files, _now()
        defaults = "RUNNING", "active", "unknown", "UNKNOWN", "", "", "", None, None
        self._rows["runs"].append(own + defaults)
        self._rows["tags"] += [(run_id, *tag) for tag in (tags | {"mlflow.runName": name}).items()]
        return run_id

    def log(self, run_id: str, values: Sequence[Value], parameters: dict[str, str]) -> None:
        now = _now()
        rows = [(run_id, key, *_storable(value), now, step) for key, value, step in values]
        self._rows["metrics"] += rows
        self._rows["latest_metrics"] += rows
        self._rows["params"] += [(run_id, *pair) for pair in parameters.items()]

    def end(self, run_id: str, status: str) -> None:
        self._ends.append((status, _now(), run_id))

    def commit(self) -> None:
        with connection(self._database) as opened, opened:
            opened.execute("PRAGMA foreign_keys = ON")
            for table in _COLUMNS:
                _insert(opened, table, self._rows.pop(table, []))
            ending = "UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?"
            opened.executemany(ending, self._ends)
        self._ends = []


def _insert(database: sqlite3.Connection, table: str, rows: list[tuple[Any, ...]]) -> None:
    columns = _COLUMNS[table].split()
    conflict = _IF_NEWER if table == "latest_metrics" else "ON CONFLICT DO NOTHING"
    places = ", ".join("?" * len(columns))
    statement = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({places}) {conflict}"
    database.executemany(statement, rows)


def _storable(value: float) -> tuple[float, bool]:
    """A value and `is_nan`, as MLflow stores them."""
    if math.isnan(value):
        return 0.0, True
    return max(-sys.float_info.max, min(float(value), sys.float_info.max)), False
