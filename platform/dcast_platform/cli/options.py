"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Results = Annotated[str, Argument(metavar="DIR", help="A results folder: a path or a URI.")]
DataDir = Annotated[
    Path | None,
    Option(help="A folder that holds the datasets' files. Default: $DCAST_DATA_DIR, or the cache."),
]
TrackingUri = Annotated[
    str | None,
    Option(help="An MLflow store. Default: $MLFLOW_TRACKING_URI, or mlflow.db with the results."),
]
Names = Annotated[str | None, Option(metavar="A,B", help="These, in place of the study's own.")]


def names(given: str | None) -> list[str] | None:
    return None if given is None else [name.strip() for name in given.split(",") if name.strip()]
