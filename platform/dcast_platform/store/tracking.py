"""Which MLflow store mirrors a results folder."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from dcast.errors import InputError, Parameter
from dcast_platform.execution import process
from dcast_platform.store.database import DATABASE, make_current, sqlite_uri
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest

# With MLflow's own defaults, a dead server blocks every call for minutes.
MLFLOW_SETTINGS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


@dataclass(frozen=True)
class Store:
    """`artifacts` is set for the folder's own store; a server chooses for itself.

    `experiment` is the user's choice of one. Without it, a study gets an experiment of its own.
    """

    uri: str
    artifacts: Path | None = None
    experiment: str | None = None

    @classmethod
    def choose(
        cls, folder: Folder, manifest: Manifest, tracking_uri: str | None, experiment: str | None
    ) -> "Store":
        if named := cls.named(manifest.name, tracking_uri, experiment):
            return named
        # SQLite cannot live in an object store.
        home = folder.local or platformdirs.user_cache_path("dcast") / "mlflow" / manifest.id
        return cls(sqlite_uri(home / DATABASE), home / "mlartifacts")

    @classmethod
    def named(cls, study: str, tracking_uri: str | None, experiment: str | None) -> "Store | None":
        """The store that the arguments or the environment name, checked without a request."""
        if not (uri := tracking_uri or os.environ.get("MLFLOW_TRACKING_URI")):
            if experiment:
                raise InputError(
                    Parameter("experiment"),
                    " needs ",
                    Parameter("tracking_uri"),
                    ": a results folder's own store has one experiment.",
                )
            return None
        experiment = experiment or os.environ.get("MLFLOW_EXPERIMENT_NAME")
        if uri.partition(":")[0] == "databricks" and not (experiment or study).startswith("/"):
            raise InputError(
                "Databricks needs an absolute path as the experiment's name. Give ",
                Parameter("experiment", f"/Users/YOU/{experiment or study}"),
                ".",
            )
        return cls(uri, None, experiment)

    @property
    def database(self) -> Path | None:
        """The file of the folder's own store."""
        return self.artifacts.with_name(DATABASE) if self.artifacts else None

    def load(self) -> None:
        """The slow part of connecting that needs no server."""
        for name, value in MLFLOW_SETTINGS.items():
            os.environ.setdefault(name, value)
        process.load("mlflow")

        logging.getLogger("alembic").setLevel(logging.ERROR)
        if self.database:
            make_current(self.database)

    def client(self) -> Any:
        import mlflow

        return mlflow.MlflowClient(self.uri)
