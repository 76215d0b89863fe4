"""`dcast diagnose`. It imports what it needs when called, which keeps `dcast --help` instant."""

import json
from typing import TYPE_CHECKING

from typer import Context

from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.options import listed, names
from dcast_platform.cli.printing import print_table
from dcast_platform.cli.table_options import (
    AsJson,
    Drop,
    Keep,
    Marks,
    Page,
    Seed,
    TablePath,
    Target,
    Unlabeled,
)

if TYPE_CHECKING:
    from dcast.assess.diagnosis import Diagnosis

MOST_FEATURES = 5


def diagnose(
    context: Context,
    *,
    table: TablePath,
    target: Target,
    unlabeled: Unlabeled = None,
    as_json: AsJson = False,
    out: Page = None,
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
        ConsoleWatcher(),
        unlabeled=unlabeled,
        drop=listed(drop),
        keep=listed(keep),
        unlabeled_marks=names(unlabeled_marks),
        seed=seed,
        **context.obj,
    )
    print_diagnosis(found, as_json)


def print_diagnosis(diagnosis: "Diagnosis", as_json: bool) -> None:
    if as_json:
        findings = {
            "biased": diagnosis.biased,
            "auc": diagnosis.test.auc,
            "p_value": diagnosis.test.p_value,
            "verdict": diagnosis.verdict,
            "n_labeled": diagnosis.n_labeled,
            "n_unlabeled": diagnosis.n_unlabeled,
            "far_share": diagnosis.far_share,
            "features": [
                {"feature": shift.feature, "ks": shift.ks, "p_value": shift.p_value}
                for shift in diagnosis.shifts
            ],
        }
        print(json.dumps(findings, indent=1))
        return
    from dcast.display.diagnosis_page import shift_table

    table = shift_table(diagnosis, MOST_FEATURES)
    print(diagnosis.verdict, "", *diagnosis.findings(), "", f"{table.caption}:", sep="\n")
    print_table(table.header, table.rows, table.align)
