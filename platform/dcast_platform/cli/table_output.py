"""Print what `diagnose`, `fit` and `bias` found."""

import json
from collections import Counter
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING

from dcast.display.wording import NOTHING, p_value
from dcast_platform.cli.printing import print_table

if TYPE_CHECKING:
    from dcast import ClassShift
    from dcast.assess.diagnosis import Diagnosis
    from dcast_platform.workflows.fit import Fitted

MOST_FEATURES = 5
LITTLE_TRUST = 0.1
_KINDS = {
    "number": "numeric",
    "date": "date",
    "flag": "true/false",
    "category": "categorical",
    "words": "free text",
}
_STOPS = {
    "early_stopping": "the validation loss rose",
    "max_iter": "that is the limit",
    "no_change": "no other row was predicted confidently enough",
    "all_labeled": "no unlabeled row was left",
}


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


def print_fit(fitted: "Fitted", out: Path) -> None:
    saved, estimator = fitted.saved, fitted.estimator
    sizes = zip(saved.classes, fitted.class_sizes, strict=True)
    kinds = Counter(_KINDS[feature.kind] for feature in saved.encoding.features)
    print(f"Fitted {saved.model} with the method {saved.method}.")
    print(f"Labeled rows: {', '.join(f'{size:,} of {label!r}' for label, size in sizes)}.")
    print(f"Unlabeled rows: {fitted.n_unlabeled:,}.")
    print(f"Columns: {', '.join(f'{count} {kind}' for kind, count in sorted(kinds.items()))}.")
    if hasattr(estimator, "history_"):
        stop = _STOPS[estimator.termination_condition_]
        print(f"Self-training stopped after {estimator.n_iter_} iterations: {stop}.")
        kept = estimator.history_[estimator.best_iter_]
        if kept.n_pseudo:
            print(
                f"It kept iteration {kept.iteration}, with {kept.n_pseudo:,} pseudo-labeled rows."
            )
        else:
            print("No pseudo-label lowered the validation loss, so the supervised model is kept.")
    if hasattr(estimator, "trust_"):
        shares = zip(saved.classes, estimator.class_shares_, strict=True)
        print(
            f"A committee pseudo-labeled {(estimator.labeled_iter_ == 1).sum():,} unlabeled rows: "
            f"{', '.join(f'{share:.0%} as {label!r}' for label, share in shares)}."
        )
        if max(estimator.trust_.values()) < LITTLE_TRUST:
            print("The pool's clusters do not match the classes, so expect little correction.")
    print(
        "No accuracy is given: a score on labeled rows that may be biased does not tell what to\n"
        "expect on the others. To measure that, label a random sample of them."
    )
    print(f"Saved {out}")


def print_shifts(shifts: "list[ClassShift]") -> None:
    rows = [
        (
            shift.label,
            shift.n_pool,
            shift.n_selected,
            NOTHING if isnan(shift.statistic) else f"{shift.statistic:.2f}",
            p_value(shift.p_value),
        )
        for shift in shifts
    ]
    print_table(["class", "rows", "selected", "KS", "p"], rows, "<>>>>")
