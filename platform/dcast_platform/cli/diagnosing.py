"""`dcast diagnose`. It imports what it needs when called, which keeps `dcast --help` instant."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from dcast.errors import Message, Parameter
from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.options import listed, names
from dcast_platform.cli.table_options import (
    AsJson,
    Drop,
    Keep,
    Marks,
    Page,
    Seed,
    Subject,
    TablePath,
    Target,
    Task,
    Unlabeled,
)

if TYPE_CHECKING:
    from dcast import Diagnosis

Weights = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write the labeled rows with importance weights."),
]


def diagnose(
    context: Context,
    *,
    table: TablePath,
    target: Target,
    unlabeled: Unlabeled = None,
    subject: Subject = None,
    task: Task = None,
    as_json: AsJson = False,
    out: Page = None,
    weights: Weights = None,
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
) -> None:
    """Test whether the labeled rows look like the unlabeled ones."""
    from dcast_platform.workflows.diagnose import diagnose

    found = diagnose(
        table,
        target,
        out,
        weights,
        ConsoleWatcher(),
        unlabeled=unlabeled,
        subject=subject,
        task=task,
        drop=listed(drop),
        keep=listed(keep),
        unlabeled_marks=names(unlabeled_marks),
        seed=seed,
        **context.obj,
    )
    print(json.dumps(_as_plain(found), indent=1) if as_json else found)


def _as_plain(found: "Diagnosis") -> dict[str, Any]:
    names = "biased auc p_value size verdict n_labeled n_unlabeled effective_size far_share"
    names += " target_mean" * bool(found.target_mean)
    return {name: getattr(found, name) for name in names.split()} | {
        "features": found.features[["feature", "ks", "p_value"]].to_dict("records"),
        "rules": found.rules.to_dict("records"),
        "balance": found.balance.to_dict("records"),
        "notes": [Message(note).spelled(Parameter.as_flag) for note in found.notes],
    }
