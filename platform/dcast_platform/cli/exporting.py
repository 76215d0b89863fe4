"""The command that makes a model ready for a model server."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.table_options import ModelPath


def export(
    *,
    model: ModelPath,
    mlflow: Annotated[Path, Option(metavar="DIR", help="The folder to write: new or empty.")],
) -> None:
    """Write a model as an MLflow model, ready to serve."""
    from dcast_platform.workflows.export import export

    export(model, mlflow, ConsoleWatcher())
