"""`dcast explain` and `dcast review`. Each imports what it needs when called."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.model_flags import costs_of, in_columns
from dcast_platform.cli.options import listed, names
from dcast_platform.cli.table_options import (
    Audit,
    Bounds,
    By,
    Costs,
    Drop,
    Keep,
    Marks,
    ModelPath,
    ModelPaths,
    ModelTarget,
    ModelTask,
    Positive,
    Prediction,
    Probability,
    Seed,
    Subject,
    TablePath,
)


def explain(
    context: Context,
    *,
    model: ModelPath,
    table: TablePath,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A page of plots (.html), or each row's contributions (.csv, .tsv, .xlsx or "
            ".parquet).",
        ),
    ] = None,
    positive: Annotated[
        str | None, Option(metavar="CLASS", help="The class whose probability is explained.")
    ] = None,
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Print which columns drive a model, and where it extrapolates."""
    from dcast_platform.workflows.explain import explain

    given = {"positive": positive, "unlabeled_marks": names(unlabeled_marks), "seed": seed}
    print(explain(model, table, out, ConsoleWatcher(), **given, **context.obj))


def review(
    context: Context,
    *,
    model: ModelPaths = None,
    table: TablePath,
    out: Annotated[Path, Option(metavar="PAGE", help="The HTML page to write.")],
    audit: Audit = None,
    target: ModelTarget = None,
    task: ModelTask = None,
    prediction: Prediction = None,
    probability: Probability = None,
    bounds: Bounds = None,
    by: By = None,
    positive: Positive = None,
    costs: Costs = None,
    subject: Subject = None,
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Write one page on a model, for someone who did not build it."""
    from dcast_platform.workflows.judge import review
    from dcast_platform.workflows.models import GivenModels

    found = review(
        GivenModels(model or [], in_columns(prediction, probability, bounds)),
        table,
        out,
        ConsoleWatcher(),
        audit=audit,
        target=target,
        task=task,
        by=names(by),
        positive=positive,
        costs=costs_of(costs),
        subject=subject,
        drop=listed(drop),
        keep=listed(keep),
        unlabeled_marks=names(unlabeled_marks),
        seed=seed,
        **context.obj,
    )
    print(found)
