"""Arguments that several commands share."""

import csv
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


def listed(given: str) -> list[str]:
    """Names between commas. A name that holds a comma goes in double quotes."""
    (names,) = csv.reader([" ".join(given.splitlines())], skipinitialspace=True)
    return [name.strip() for name in names if name.strip()]


def names(given: str | None) -> list[str] | None:
    return None if given is None else listed(given)
