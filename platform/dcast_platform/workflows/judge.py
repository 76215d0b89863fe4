"""`dcast evaluate`, `dcast compare`, `dcast estimate` and `dcast review`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import dcast
from dcast_platform.workflows.models import GivenModels
from dcast_platform.workflows.output import check_file_output
from dcast_platform.workflows.relay import counting, relayed_warnings, tell
from dcast_platform.workflows.watcher import Watcher

_Result = TypeVar(
    "_Result", "dcast.Evaluation", "dcast.Comparison", "dcast.Estimation", "dcast.Review"
)


def evaluate(
    models: GivenModels, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Evaluation:
    """`given` are the further arguments of `dcast.evaluate`."""
    check_file_output(out, *models.files, table)
    model = models.only()
    return _reported(lambda: dcast.evaluate(model, table, **given), out, watcher)


def compare(
    models: GivenModels, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Comparison:
    """`given` are the further arguments of `dcast.compare`."""
    check_file_output(out, *models.files, table)
    return _reported(lambda: dcast.compare(models.load(), table, **given), out, watcher)


def estimate(
    models: GivenModels, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Estimation:
    """`given` are the further arguments of `dcast.estimate`."""
    check_file_output(out, *models.files, table, given["audit"])
    model = models.only() if models.files or models.in_columns else None
    watcher.note(f"Reading {table}")

    def run() -> dcast.Estimation:
        with counting(watcher, "possible fits") as progress:
            return dcast.estimate(table, model=model, progress=progress, **given)

    return _reported(run, out, watcher)


def review(
    models: GivenModels, table: Path, out: Path, watcher: Watcher, **given: Any
) -> dcast.Review:
    """`given` are the further arguments of `dcast.review`."""
    check_file_output(out, *models.files, table, given["audit"])
    model = models.only()
    watcher.note(f"Reading {table}")

    def run() -> dcast.Review:
        with counting(watcher, "parts") as progress:
            return dcast.review(model, table, progress=progress, **given)

    return _reported(run, out, watcher)


def _reported(judge: Callable[[], _Result], out: Path | None, watcher: Watcher) -> _Result:
    with relayed_warnings(watcher):
        found = judge()
        tell(watcher, found.notes)
    if out:
        found.save(out)
        watcher.note(f"Wrote {out}")
    return found
