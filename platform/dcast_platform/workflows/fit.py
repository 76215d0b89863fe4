"""`dcast fit`: train on a partly labeled table and save the model."""

from pathlib import Path
from typing import Any

import dcast
from dcast.persistence import check_can_be_saved
from dcast.recipe import Recipe
from dcast_platform.workflows.output import check_file_output
from dcast_platform.workflows.relay import counting, relayed_warnings, tell
from dcast_platform.workflows.watcher import Watcher


def fit(table: Path, target: str, out: Path, watcher: Watcher, **given: Any) -> dcast.FittedModel:
    """`given` are the further arguments of `dcast.fit`."""
    recipe = Recipe.choose(
        *(given[name] for name in ("model", "method", "seed", "balanced", "task"))
    )
    check_can_be_saved(recipe)
    check_file_output(out, table, given["unlabeled"], *given["labels"])
    watcher.note(f"Reading {table}")
    with relayed_warnings(watcher):
        with counting(watcher, "possible fits") as progress:
            model = dcast.fit(table, target, progress=progress, **given)
        tell(watcher, model.notes)
    model.save(out)
    return model
