"""The commands that ask for more labels and use them to measure a model.

Each imports what it needs when called, which keeps `dcast --help` instant.
"""

import json
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from dcast.tables import ReadOptions
from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.options import names
from dcast_platform.cli.table_options import (
    AsJson,
    Marks,
    ModelPath,
    Page,
    RowsOut,
    Seed,
    TablePath,
)


def suggest(
    context: Context,
    *,
    model: ModelPath,
    table: TablePath,
    n: Annotated[int, Option("--n", min=1, metavar="N", help="How many rows.")] = 50,
    purpose: Annotated[
        str, Option(metavar="train|audit", help="To improve the model, or to measure it.")
    ] = "train",
    out: RowsOut = Path("-"),
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Write the unlabeled rows that are most worth labeling."""
    from dcast_platform.workflows.suggest import suggest

    suggest(
        model,
        table,
        ReadOptions(**context.obj),
        out,
        ConsoleWatcher(),
        n=n,
        purpose=purpose,
        seed=seed,
        unlabeled_marks=names(unlabeled_marks),
    )


def evaluate(
    context: Context,
    *,
    model: ModelPath,
    table: TablePath,
    by: Annotated[
        str | None, Option(metavar="COL", help="The column of groups. A,B crosses two.")
    ] = None,
    as_json: AsJson = False,
    out: Page = None,
    unlabeled_marks: Marks = None,
) -> None:
    """Measure a model on an audit, or on any labeled table."""
    from dcast_platform.workflows.evaluate import evaluate

    found = evaluate(
        model,
        table,
        out,
        ConsoleWatcher(),
        by=names(by),
        unlabeled_marks=names(unlabeled_marks),
        **context.obj,
    )
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)
