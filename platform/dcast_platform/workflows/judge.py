"""`dcast evaluate` and `dcast compare`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import dcast
from dcast.errors import InputError
from dcast_platform.workflows.models import GivenModels
from dcast_platform.workflows.output import check_file_output
from dcast_platform.workflows.relay import relayed_warnings, tell
from dcast_platform.workflows.watcher import Watcher

_Result = TypeVar("_Result", "dcast.Evaluation", "dcast.Comparison")


def evaluate(
    models: GivenModels, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Evaluation:
    """`given` are the further arguments of `dcast.evaluate`."""
    check_file_output(out, *models.files, table)
    model, *others = models.load().values()
    if others:
        raise InputError("`dcast evaluate` takes one model. Give several to `dcast compare`.")
    return _reported(lambda: dcast.evaluate(model, table, **given), out, watcher)


def compare(
    models: GivenModels, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Comparison:
    """`given` are the further arguments of `dcast.compare`."""
    check_file_output(out, *models.files, table)
    return _reported(lambda: dcast.compare(models.load(), table, **given), out, watcher)


def _reported(judge: Callable[[], _Result], out: Path | None, watcher: Watcher) -> _Result:
    with relayed_warnings(watcher):
        found = judge()
        tell(watcher, found.notes)
    if out:
        found.save(out)
        watcher.note(f"Wrote {out}")
    return found
