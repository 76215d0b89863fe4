"""The commands that fit a model to a table of one's own, use it, and bias a table.

Each imports what it needs when called, which keeps `dcast --help` instant.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from dcast.errors import InputError, Parameter
from dcast.tables import ReadOptions
from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.model_flags import by_class, costs_of
from dcast_platform.cli.options import listed, names
from dcast_platform.cli.printing import print_result
from dcast_platform.cli.table_options import (
    Costs,
    Drop,
    Keep,
    Marks,
    ModelPath,
    RowsOut,
    Seed,
    Subject,
    TablePath,
    Target,
    Task,
    Unlabeled,
)

_KINDS = (
    "hierarchy, random, dirichlet, joint, cutoff, score, outcome, tilt, sites, class-rate, group "
    "or natural."
)


def fit(
    context: Context,
    *,
    table: TablePath,
    target: Target,
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    unlabeled: Unlabeled = None,
    subject: Subject = None,
    task: Task = None,
    labels: Annotated[
        list[Path] | None,
        Option(metavar="TABLE", help="Suggested rows that were filled in. It may be repeated."),
    ] = None,
    model: Annotated[
        str | None, Option(metavar="M", help="Such as ensemble, lr, rf, gb or nn.")
    ] = None,
    method: Annotated[
        str | None, Option(metavar="M", help="Such as auto (the default), plain, kmm or heckman.")
    ] = None,
    balanced: Annotated[
        bool, Option("--balanced", help="Use balanced class weights: each class counts alike.")
    ] = False,
    costs: Costs = None,
    class_shares: Annotated[
        list[str] | None,
        Option(metavar="CLASS=SHARE", help="A class's known share of the unlabeled rows."),
    ] = None,
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Train a classifier or regressor. Rows whose target is empty are the unlabeled pool."""
    from dcast_platform.workflows.fit import fit

    fitted = fit(
        table,
        target,
        out,
        ConsoleWatcher(),
        unlabeled=unlabeled,
        subject=subject,
        task=task,
        labels=labels or [],
        model=model,
        method=method,
        balanced=balanced,
        costs=costs_of(costs),
        class_shares=by_class(class_shares, "class_shares", "SHARE, such as yes=0.28"),
        drop=listed(drop),
        keep=listed(keep),
        unlabeled_marks=names(unlabeled_marks),
        seed=seed,
        **context.obj,
    )
    print_result(*fitted.summary(), f"Saved {out}")


def predict(
    context: Context,
    *,
    model: ModelPath,
    table: TablePath,
    out: RowsOut = Path("-"),
    reasons: Annotated[
        int, Option(min=0, metavar="N", help="Add each row's N main reasons.", show_default=False)
    ] = 0,
    level: Annotated[
        float | None,
        Option(metavar="SHARE", help="The coverage of a quantity's intervals. Default: 0.9."),
    ] = None,
) -> None:
    """Write a table's rows with predictions. Each has its probabilities or its interval."""
    from dcast_platform.workflows.predict import predict

    predict(model, table, ReadOptions(**context.obj), out, reasons, level, ConsoleWatcher())


def bias(
    context: Context,
    *,
    table: TablePath,
    target: Target,
    out: Annotated[Path, Option(metavar="FILE", help=".csv, .tsv, .xlsx, .parquet or -.")],
    kind: Annotated[str, Option(help=_KINDS)] = "hierarchy",
    per_class: Annotated[
        int | None, Option(min=1, help="Number of rows to select per class. Default: 30.")
    ] = None,
    ratio: Annotated[
        float | None, Option(min=0, max=1, help="The share from one cluster. Default: 0.9.")
    ] = None,
    n_labeled: Annotated[
        int | None,
        Option(min=1, help="Number of rows to select, for cutoff and later kinds. Default: 150."),
    ] = None,
    feature: Annotated[
        str | None, Option(metavar="COL", help="The feature that the cutoff applies to.")
    ] = None,
    group: Annotated[str | None, Option(metavar="COL", help="For group: each row's group.")] = None,
    selected: Annotated[
        str | None, Option(metavar="COL", help="For natural: 1 where a row can be selected.")
    ] = None,
    param: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="Any parameter of the kind. It may be repeated."),
    ] = None,
    task: Task = None,
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Write a biased subset of a table, and print its shift."""
    from dcast.core import checked_task
    from dcast.schema import TableSpec
    from dcast_platform.cli.table_output import print_shifts
    from dcast_platform.workflows.bias import Choice, bias
    from dcast_platform.workflows.output import STANDARD

    options = ReadOptions(**context.obj)
    spec = TableSpec(table, target, listed(drop), listed(keep), names(unlabeled_marks), options)
    spec = replace(spec, task=checked_task(task))
    flags = {"per_class": per_class, "ratio": ratio, "n_labeled": n_labeled, "feature": feature}
    params = {name: value for name, value in flags.items() if value is not None}
    choice = Choice(kind, params, dict(map(_parameter, param or ())), group, selected, seed)
    print_shifts(bias(spec, choice, out, ConsoleWatcher()), aside=out == STANDARD)


def _parameter(given: str) -> tuple[str, Any]:
    """The value is read as JSON, or else taken as text."""
    name, equals, value = (part.strip() for part in given.partition("="))
    if not (name and equals):
        raise InputError(Parameter("param"), f" takes NAME=VALUE; got {given!r}.")
    name = name.replace("-", "_")
    try:
        return name, json.loads(value)
    except (ValueError, RecursionError):
        return name, value
