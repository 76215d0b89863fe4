"""The commands that ask for more labels and use them to measure and compare models.

Each imports what it needs when called, which keeps `dcast --help` instant.
"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from dcast.tables import ReadOptions
from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.model_flags import costs_of, in_columns
from dcast_platform.cli.options import names
from dcast_platform.cli.table_options import (
    AsJson,
    Bounds,
    By,
    Costs,
    Marks,
    ModelPaths,
    ModelTarget,
    ModelTask,
    Page,
    Positive,
    Prediction,
    Probability,
    RowsOut,
    Seed,
    Subject,
    TablePath,
)


def suggest(
    context: Context,
    *,
    model: ModelPaths = None,
    table: TablePath,
    n: Annotated[int, Option("--n", min=1, metavar="N", help="How many rows.")] = 50,
    purpose: Annotated[
        str,
        Option(
            metavar="train|audit|compare",
            help="To improve the model, to measure it, or to compare several.",
        ),
    ] = "train",
    margin: Annotated[
        float | None,
        Option(
            metavar="M",
            help="For an audit, in the place of --n: its margin of error, "
            "as a share or in the units of a numeric target.",
        ),
    ] = None,
    out: RowsOut = Path("-"),
    target: ModelTarget = None,
    task: ModelTask = None,
    prediction: Prediction = None,
    probability: Probability = None,
    bounds: Bounds = None,
    positive: Positive = None,
    subject: Subject = None,
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Write the unlabeled rows that are most worth labeling."""
    from dcast_platform.workflows.models import GivenModels
    from dcast_platform.workflows.suggest import suggest

    suggest(
        GivenModels(model or [], in_columns(prediction, probability, bounds)),
        table,
        ReadOptions(**context.obj),
        out,
        ConsoleWatcher(),
        n=n,
        purpose=purpose,
        margin=margin,
        target=target,
        task=task,
        positive=positive,
        subject=subject,
        seed=seed,
        unlabeled_marks=names(unlabeled_marks),
    )


def evaluate(
    context: Context,
    *,
    model: Annotated[
        list[Path] | None,
        Argument(metavar="[MODEL]", help="A file that `dcast fit` wrote.", show_default=False),
    ] = None,
    table: TablePath,
    target: ModelTarget = None,
    task: ModelTask = None,
    prediction: Prediction = None,
    probability: Probability = None,
    bounds: Bounds = None,
    positive: Positive = None,
    costs: Costs = None,
    by: By = None,
    subject: Subject = None,
    as_json: AsJson = False,
    out: Page = None,
    unlabeled_marks: Marks = None,
) -> None:
    """Measure a model on an audit, or on any labeled table."""
    from dcast_platform.workflows.judge import evaluate
    from dcast_platform.workflows.models import GivenModels

    found = evaluate(
        GivenModels(model or [], in_columns(prediction, probability, bounds)),
        table,
        out,
        ConsoleWatcher(),
        target=target,
        task=task,
        positive=positive,
        costs=costs_of(costs),
        by=names(by),
        subject=subject,
        unlabeled_marks=names(unlabeled_marks),
        **context.obj,
    )
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)


def compare(
    context: Context,
    *,
    model: ModelPaths = None,
    table: TablePath,
    target: ModelTarget = None,
    task: ModelTask = None,
    prediction: Prediction = None,
    probability: Probability = None,
    bounds: Bounds = None,
    positive: Positive = None,
    costs: Costs = None,
    subject: Subject = None,
    as_json: AsJson = False,
    out: Page = None,
    unlabeled_marks: Marks = None,
) -> None:
    """Measure how models differ. TABLE is from `suggest`, or any labeled table."""
    from dcast_platform.workflows.judge import compare
    from dcast_platform.workflows.models import GivenModels

    found = compare(
        GivenModels(model or [], in_columns(prediction, probability, bounds)),
        table,
        out,
        ConsoleWatcher(),
        target=target,
        task=task,
        positive=positive,
        costs=costs_of(costs),
        subject=subject,
        unlabeled_marks=names(unlabeled_marks),
        **context.obj,
    )
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)
