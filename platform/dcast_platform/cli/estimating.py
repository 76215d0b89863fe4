"""`dcast estimate`. It imports what it needs when called, which keeps `dcast --help` instant."""

import json
from math import isfinite
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from dcast.errors import InputError
from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.model_flags import by_class, costs_of, in_columns
from dcast_platform.cli.options import listed, names
from dcast_platform.cli.table_options import (
    AsJson,
    Audit,
    By,
    Costs,
    Drop,
    Keep,
    Marks,
    Page,
    Positive,
    Prediction,
    Probability,
    Seed,
    Subject,
    TablePath,
    Target,
    Task,
)


def estimate(
    context: Context,
    *,
    table: TablePath,
    target: Target,
    task: Task = None,
    model: Annotated[
        Path | None,
        Option("--model", metavar="MODEL", help="A model file whose metrics to estimate."),
    ] = None,
    prediction: Prediction = None,
    probability: Probability = None,
    audit: Audit = None,
    by: By = None,
    limit: Annotated[
        list[str] | None,
        Option(
            metavar="CLASS=SHARE",
            help="A share that matters, to give its tipping point. "
            "For a numeric target, a value of the mean.",
        ),
    ] = None,
    positive: Positive = None,
    costs: Costs = None,
    subject: Subject = None,
    as_json: AsJson = False,
    out: Page = None,
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Estimate the unlabeled rows' class shares or mean. With a model, also its metrics there."""
    from dcast_platform.workflows.judge import estimate
    from dcast_platform.workflows.models import GivenModels

    mean = _one_number(limit)
    try:
        found = estimate(
            GivenModels([model] if model else [], in_columns(prediction, probability)),
            table,
            out,
            ConsoleWatcher(),
            target=target,
            task=task,
            audit=audit,
            by=names(by),
            limit=_shares(limit) if mean is None else mean,
            positive=positive,
            costs=costs_of(costs),
            subject=subject,
            drop=listed(drop),
            keep=listed(keep),
            unlabeled_marks=names(unlabeled_marks),
            seed=seed,
            **context.obj,
        )
    except InputError as error:
        if error.parameter == "limit" and mean is not None:
            _shares(limit)  # The target has classes, and this says how the flag names one.
        raise
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)


def _one_number(flags: list[str] | None) -> float | None:
    try:
        (number,) = map(float, flags or [])
    except ValueError:
        return None
    return number if isfinite(number) else None


def _shares(flags: list[str] | None) -> Any:
    return by_class(flags, "limit", "SHARE, such as yes=0.35")
