"""What is measured on one case. The model that is judged is an untuned LightGBM."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from lightgbm import LGBMClassifier
from scipy.stats import binomtest
from sklearn.model_selection import KFold, cross_val_predict

import dcast
from dcast.core.arrays import Floats, Integers
from dcast.core.predicted import Predicted
from dcast.core.scaling import standardised
from dcast.core.task import Classification
from dcast.inference.audit_design import draw_audit
from dcast.inference.audit_size import audit_size
from dcast.inference.metrics import Scored
from dcast.inference.powered import powered
from dcast.inference.sample import Sample
from dcast.inference.sensitivity import odds_ratio
from dcast.inference.surveyed_classes import SurveyedClasses
from dcast.models.calibration import Calibration
from dcast.schema.partly_labeled import read_partly_labeled
from more_labels.cases import TARGET, Case

AUDITS, AUDIT_ROWS, MARGIN, MOST_LABELS_TO_REFIT = 100, 100, 0.05, 150


def measure(case: Case, for_peers: Path) -> dict[str, Any]:
    """Rows of a class that has no label are left out. The peers' input goes to that folder."""
    known = case.answers.isin(case.table[TARGET].dropna())
    table, rng = case.table[known], np.random.default_rng(case.seed)
    data = read_partly_labeled(table, TARGET)
    classes, in_pool = np.array(data.classes, int), ~data.labeled
    y = np.searchsorted(classes, case.answers[known][in_pool])
    X, labels = standardised(data.X), data.y[data.labeled]
    boosted = LGBMClassifier(verbose=-1, n_jobs=1).fit(X[data.labeled], labels)
    scores = pd.DataFrame(boosted.predict_proba(X), table.index).add_prefix("score ")
    model = dcast.Predictions(probabilities=dict(zip(classes, scores, strict=True)))
    rarest = int(np.bincount(labels).argmin())
    found = dcast.estimate(
        table.join(scores), TARGET, model=model, positive=classes[rarest], seed=case.seed
    )
    assert isinstance(found._surveyed, SurveyedClasses)
    ours, theirs = found._surveyed.probabilities, scores.to_numpy()[in_pool]
    folds = KFold(5, shuffle=True, random_state=0)
    held = cross_val_predict(boosted, X[data.labeled], labels, cv=folds, method="predict_proba")
    arrays = {"X": X[data.labeled], "y": labels, "pool": X[in_pool], "truth": y, "held": held}
    np.savez(for_peers / f"{case.name} {case.selection}.npz", **arrays, theirs=theirs, ours=ours)

    task, shares = Classification(classes), np.bincount(y, minlength=len(classes)) / len(y)
    estimates, commonest = list(found.shares.values()), int(shares.argmax())
    right = ours.argmax(axis=1) == y
    told = Calibration.none(len(classes)).matching(ours, shares).apply(ours)
    row: dict[str, Any] = {
        "classes": len(classes),
        "shares_error": _error(np.array([share.value for share in estimates]), shares),
        "labeled_error": _error(np.bincount(labels) / len(labels), shares),
        "shares_covers": np.mean(list(map(_covers, estimates, shares))),
        "shares_width": np.mean([share.high - share.low for share in estimates]),
        "odds_ratio": odds_ratio(ours[:, commonest], shares[commonest]),
        "informative": found.informative,
        "known_shares_gain": np.mean(told.argmax(axis=1) == y) - right.mean(),
    }
    truth = Scored(
        task, y, Predicted.most_probable(theirs), Sample.census(len(y)), rarest
    ).metrics()
    for name, estimate in found.metrics.items():
        if not np.isnan(estimate.value + truth[name].value):
            row |= _judged(name, estimate, truth[name].value)
    row["cross_validation_error"] = np.mean(held.argmax(axis=1) == labels) - truth["accuracy"].value
    expectation = found._surveyed.prospects.expectation
    assert expectation
    row |= _judged("own", expectation.accuracy, right.mean())
    row["own_cross_validation_error"] = expectation.cross_validated - right.mean()
    row |= _audits(task, y, ours, rng)
    row |= _margin("margin", task, y, ours, expectation.accuracy, rng)
    row |= _margin("their_margin", task, y, theirs, None, rng)
    return row | (_refit(case, table) if len(labels) <= MOST_LABELS_TO_REFIT else {})


def _error(estimated: Floats, shares: Floats) -> float:
    """Half the summed absolute error."""
    return float(np.abs(estimated - shares).sum() / 2)


def _covers(estimate: dcast.Estimate, truth: float) -> bool:
    return bool(estimate.low - 1e-9 <= truth <= estimate.high + 1e-9)


def _judged(name: str, estimate: dcast.Estimate, truth: float) -> dict[str, float]:
    return {
        f"{name}_error": estimate.value - truth,
        f"{name}_covers": float(_covers(estimate, truth)),
        f"{name}_width": estimate.high - estimate.low,
    }


def _drawn(
    task: Classification, y: Integers, probabilities: Floats, n: int, rng: np.random.Generator
) -> tuple[Integers, Scored]:
    model = Predicted.most_probable(probabilities)
    draw = draw_audit([model], n, rng)
    sample = Sample.stratified(draw.strata, draw.sizes)
    return draw.rows, Scored(task, y[draw.rows], model[draw.rows], sample)


def _audits(
    task: Classification, y: Integers, probabilities: Floats, rng: np.random.Generator
) -> dict[str, float]:
    """Beside them, Wilson's interval for uniform samples."""
    shares, found = np.bincount(y, minlength=task.n_outputs) / len(y), []
    intervals = [
        binomtest(k, AUDIT_ROWS).proportion_ci(0.95, "wilson") for k in range(AUDIT_ROWS + 1)
    ]
    for _ in range(AUDITS):
        rows, audit = _drawn(task, y, probabilities, AUDIT_ROWS, rng)
        counts = np.bincount(rng.choice(y, AUDIT_ROWS, replace=False), minlength=task.n_outputs)
        estimates = powered(audit, probabilities[rows], probabilities, None).shares
        for estimate, share, count in zip(estimates, shares, counts, strict=True):
            widths = (each.high - each.low for each in (estimate, intervals[count]))
            found.append((_covers(estimate, share), *widths))
    return dict(
        zip(["audit_covers", "audit_width", "wilson_width"], np.mean(found, axis=0), strict=True)
    )


def _margin(
    name: str,
    task: Classification,
    y: Integers,
    probabilities: Floats,
    expected: dcast.Estimate | None,
    rng: np.random.Generator,
) -> dict[str, float]:
    n = audit_size([Predicted.most_probable(probabilities)], len(y), len(y), MARGIN, expected)
    found = [_drawn(task, y, probabilities, n, rng)[1].metric("accuracy") for _ in range(20)]
    return {
        f"{name}_rows": n,
        f"{name}_reach": float(np.mean([(e.high - e.low) / 2 for e in found])),
    }


def _refit(case: Case, table: pd.DataFrame) -> dict[str, float]:
    """The same labels, given to `fit` as an audit and as plain rows."""
    first = dcast.fit(table, TARGET, seed=case.seed)
    audit = dcast.suggest(first, table, AUDIT_ROWS, purpose="audit", seed=case.seed + 1)
    audit[TARGET] = case.answers
    rest = table[table[TARGET].isna()].drop(audit.index)
    fair, plain = (
        dcast.fit(table, TARGET, labels=rows, seed=case.seed)
        for rows in (audit, audit[table.columns])
    )
    right, before = (np.mean(m.predict(rest) == case.answers[rest.index]) for m in (fair, plain))
    assert fair.expected_accuracy
    return {"refit_gain": right - before} | _judged("refit", fair.expected_accuracy, right)
