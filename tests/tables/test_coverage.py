"""Each 95% interval covers the pool's own value, for models that learned from an unfair sample."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMClassifier
from scipy.special import expit, logit
from sklearn import metrics

from dcast.core.predicted import Predicted
from dcast.core.task import Classification
from dcast.inference.audit_design import disputed, draw_audit, draw_comparison
from dcast.inference.judged import from_cells
from dcast.inference.metrics import METRICS, Scored
from dcast.inference.paired import paired_difference
from dcast.inference.sample import Sample
from dcast.inference.thresholds import threshold_table
from lending import FEATURES, loan_book, old_pipeline

TASK = Classification(np.array(["no", "yes"]), np.array([[0, 1], [5, 0]]))
DRAWS = 300
# 93% less two standard errors of so many draws.
LEAST = 0.93 - 2 * np.sqrt(0.93 * 0.07 / DRAWS)


@cache
def pool(rare):
    """The labels, and an overconfident and a misspecified model's probabilities of "yes"."""
    whole, table = loan_book(8000)
    labeled, rows = table.dropna()[:400], whole[table.late.isna()]
    boosted = LGBMClassifier(verbose=-1, n_jobs=1).fit(labeled[FEATURES[:2]], labeled.late)
    y = (rows.late == "yes").to_numpy().astype(int)
    scores = [
        boosted.predict_proba(rows[FEATURES[:2]])[:, 1],
        old_pipeline(labeled).predict_proba(rows[FEATURES])[:, 1],
    ]
    if rare:  # Only some of the clearer positives stay, and 1.5% of the rows are flagged.
        easy = np.flatnonzero(y)[np.argsort(-scores[1][y == 1])][: np.sum(y) // 2]
        kept = np.append(np.flatnonzero(y == 0), easy[:: len(easy) * 99 // np.sum(y == 0)])
        y, logits = y[kept], [logit(p[kept]) for p in scores]
        scores = [expit(odds - np.quantile(odds, 0.985)) for odds in logits]
    return y, scores


def true_metrics(y, p, threshold=0.5):
    flagged = p >= threshold
    return {
        "accuracy": metrics.accuracy_score(y, flagged),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, flagged),
        "auc": metrics.roc_auc_score(y, p),
        "precision": metrics.precision_score(y, flagged),
        "recall": metrics.recall_score(y, flagged),
        "f1": metrics.f1_score(y, flagged),
        "cost": np.mean((flagged != y) * np.where(y, 5, 1)),
        "log_loss": metrics.log_loss(y, p),
        "brier": metrics.brier_score_loss(y, p),
        "baseline": max(y.mean(), 1 - y.mean()),
        "flagged": flagged.mean(),
    }


def models_of(scores):
    return [Predicted.most_probable(np.column_stack([1 - p, p])) for p in scores]


def samples(design, y, models, n, times=DRAWS):
    """Each model, scored on one sample after another."""
    rng = np.random.default_rng(0)
    for _ in range(times):
        if design == "plain":
            rows, sample = rng.choice(len(y), n, replace=False), Sample.plain(n)
        elif design == "subjects":  # Each has three rows, as alike as can be.
            rows = np.repeat(rng.choice(len(y), n // 3, replace=False), 3)
            sample = Sample.plain(len(rows), rows)
        else:
            draw = draw_audit(models[:1], n, rng, positive=1 if design == "steered" else None)
            rows, sample = draw.rows, Sample.stratified(draw.strata, draw.sizes)
        yield rows, [Scored(TASK, y[rows], model[rows], sample, positive=1) for model in models]


def misses(estimates, truth):
    """An interval that is not given claims nothing."""
    return {k: e.low > truth[k] + 1e-9 or e.high < truth[k] - 1e-9 for k, e in estimates.items()}


def assert_covered(missed):
    rates = 1 - pd.DataFrame(missed).mean()
    assert rates.min() >= LEAST, rates
    assert rates.mean() >= 0.945


@pytest.mark.parametrize(
    ("design", "n", "rare"),
    [
        *[("audit", 50, False), ("audit", 150, False), ("audit", 150, True)],
        *[("steered", 50, True), ("steered", 150, True), ("steered", 50, False)],
        *[("plain", 50, False), ("subjects", 150, False)],
    ],
)
def test_metrics_and_their_differences(design, n, rare):
    y, scores = pool(rare)
    first, second = (true_metrics(y, p) for p in scores)
    gaps, missed = {name: second[name] - first[name] for name in METRICS}, []
    for _, (a, b) in samples(design, y, models_of(scores), n):
        found = {
            "": misses(a.metrics() | {"baseline": a.baseline()}, first),
            "other model ": misses({k: b.metric(k) for k in ("precision", "recall")}, second),
            "difference ": misses({k: paired_difference(a, b, k) for k in METRICS}, gaps),
        }
        missed.append({kind + k: miss for kind, some in found.items() for k, miss in some.items()})
    assert_covered(missed)


@pytest.mark.parametrize("design", ["audit", "steered"])
def test_a_group_whose_rare_class_the_audit_may_miss(design):
    y, scores = pool(rare=True)
    group = np.arange(len(y)) % 2 == 0
    truth = true_metrics(y[group], scores[0][group])
    found = [a[group[rows]].metrics() for rows, (a, _) in samples(design, y, models_of(scores), 60)]
    assert np.mean([np.isnan(each["balanced_accuracy"].value) for each in found]) > 0.02
    assert not any(np.isnan(each["balanced_accuracy"].low) for each in found)
    assert_covered([misses(each, truth) for each in found])


def test_the_rows_of_thresholds_and_the_cells_of_the_confusion_matrix():
    y, scores = pool(rare=False)
    truths, missed = {t: true_metrics(y, scores[0], t) for t in (0.1, 0.9)}, []
    cells = dict(enumerate(metrics.confusion_matrix(y, scores[0] > 0.5, normalize="all").ravel()))
    for _, (a, _) in samples("steered", y, models_of(scores), 100, 200):
        table = threshold_table(a).set_index("threshold")
        missed.append(misses({k: a.share(2 * a.y + a.decisions == k) for k in cells}, cells))
        for t, truth in truths.items():
            row = {
                k: from_cells(table.loc[t], k) for k in ("flagged", "precision", "recall", "cost")
            }
            missed[-1] |= {f"{k} {t}": miss for k, miss in misses(row, truth).items()}
    assert_covered(missed)


@pytest.mark.parametrize("n", [30, 100])
def test_differences_from_disagreements(n):
    y, scores = pool(rare=False)
    models, rng, missed = models_of(scores), np.random.default_rng(0), []
    first, second = (true_metrics(y, p) for p in scores)
    gaps = {k: (second[k] - first[k]) / disputed(models).mean() for k in ("accuracy", "cost")}
    for _ in range(DRAWS):
        draw = draw_comparison(models, n, rng)
        sample = Sample.stratified(draw.strata, draw.sizes)
        a, b = (Scored(TASK, y[draw.rows], model[draw.rows], sample) for model in models)
        missed.append(misses({k: paired_difference(a, b, k) for k in gaps}, gaps))
    assert (1 - pd.DataFrame(missed).mean()).between(LEAST, 0.99).all()


def test_with_one_positive_in_a_hundred_steering_measures_precision_and_recall():
    y, scores = pool(rare=True)
    found = {
        design: pd.DataFrame(
            (a.y.sum(), a.metric("precision").high - a.metric("precision").low)
            for _, (a, _) in samples(design, y, models_of(scores[::-1]), 150, 50)
        )
        for design in ("plain", "steered")
    }
    assert found["steered"][0].min() >= 3
    assert found["steered"][0].mean() > 5 * found["plain"][0].mean()
    assert found["steered"][1].max() < 0.4 * found["plain"][1].mean()
