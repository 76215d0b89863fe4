"""How often the ranges of `estimate` cover under unfair selections, and how often its test errs."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax
from scipy.stats import binomtest
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from dcast.core.predicted import Predicted
from dcast.core.task import Classification
from dcast.inference import outlook
from dcast.inference.assumption import assumption_p_value
from dcast.inference.audit_design import draw_audit
from dcast.inference.expected_accuracy import cross_validate
from dcast.inference.expected_metrics import ExpectedMetrics
from dcast.inference.forecast import forecast
from dcast.inference.metrics import MEANS, METRICS, Scored
from dcast.inference.powered import powered
from dcast.inference.prospects import Pool, prospects
from dcast.inference.sample import Sample
from dcast.shift.departure import overlap
from support import two_sides

TASK = Classification(np.arange(2), np.array([[0, 1], [5, 0]]))


def world(seed, ratio=1.0, slope=1.5):
    """A few labels where the first two features are low, and a model that omits a curve."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1500, 3))
    seen = rng.random(1500) < expit(-2.2 - 0.7 * X[:, 0] - 0.7 * X[:, 1])
    odds = slope * X[:, 0] + 0.3 * X[:, 1] ** 2 - 1 + np.log(ratio) * ~seen
    y = (rng.random(1500) < expit(odds)).astype(int)
    data = two_sides(X[seen], X[~seen], y[seen])
    labeled, pool = data[data.labeled_rows], data[data.pool_rows]

    def train(rows):
        return LogisticRegression().fit(rows.X, rows.y)

    p = train(labeled).predict_proba(pool.X)
    found = prospects(
        labeled, cross_validate(train, labeled, rng), Pool(p, None, overlap(data, rng))
    )
    other = expit(X[~seen] @ [1, 0, 0.7])
    return y[~seen], p, Predicted.most_probable(np.column_stack([1 - other, other])), found


def audited(y, p, model, n, rng):
    draw = draw_audit([Predicted.most_probable(p)], n, rng)
    sample = Sample.stratified(draw.strata, draw.sizes)
    return draw.rows, Scored(TASK, y[draw.rows], model[draw.rows], sample, 1)


def holds(estimate, truth):
    return estimate.low - 1e-9 <= truth <= estimate.high + 1e-9


@pytest.fixture(autouse=True)
def fewer_draws(monkeypatch):
    monkeypatch.setattr(outlook, "_DRAWS", 128)


def test_the_ranges_without_labels_cover_under_covariate_shift():
    covered, widths = [], []
    for seed in range(50):
        y, p, other, found = world(seed)
        model = Scored(TASK, y, other, Sample.census(len(y)), 1)
        shares, baseline, estimates = forecast(found.outlook, p, model, None)
        truth = model.metrics()
        covered.append(
            {name: holds(estimate, truth[name].value) for name, estimate in estimates.items()}
            | {
                "share": holds(shares[1], y.mean()),
                "baseline": holds(baseline, model.baseline().value),
            }
            | {"own": holds(found.expectation.accuracy, np.mean(p.argmax(axis=1) == y))}
        )
        widths.append(shares[1].high - shares[1].low)
    rates = pd.DataFrame(covered).mean()
    assert rates.min() >= 0.85, rates
    assert np.mean(widths) < 0.33


@pytest.mark.parametrize(("ratio", "slope"), [(1, 4), (8, 1.5), (1, -1)], ids=str)
@pytest.mark.parametrize("n", [40, 100])
def test_with_an_audit_the_intervals_cover_whatever_the_model(ratio, slope, n):
    y, p, other, _ = world(0, ratio, abs(slope))
    p, rng, covered, widths = p[:, :: int(np.sign(slope))], np.random.default_rng(0), [], []
    whole = Scored(TASK, y, other, Sample.census(len(y)), 1)
    truth = {name: whole.metric(name).value for name in MEANS}
    for _ in range(250):
        rows, audit = audited(y, p, other, n, rng)
        shares, _, estimates = powered(audit, p[rows], p, whole)
        alone = audit.of_class("share", 1)
        assert shares[1].high - shares[1].low <= alone.high - alone.low + 0.01
        widths.append(shares[1].high - shares[1].low)
        covered.append(
            {"share": holds(shares[1], y.mean())}
            | {k: holds(estimates[k], truth[k]) for k in MEANS}
        )
    rates = pd.DataFrame(covered).mean()
    assert rates.min() >= 0.91, rates
    assert rates.mean() >= 0.935
    if slope == 4:
        low, high = binomtest(round(n * y.mean()), n).proportion_ci(0.95, "wilson")
        assert np.mean(widths) < 0.75 * (high - low)


@pytest.mark.parametrize(("ratio", "least", "most"), [(1, 0, 0.05), (5, 0.6, 1)])
def test_the_test_of_the_assumption_holds_its_level_and_has_power(ratio, least, most):
    rejected = []
    for seed in range(30):
        (y, p, _, found), rng = world(seed, ratio), np.random.default_rng(seed)
        for n in 50, 150, 600:
            _, audit = audited(y, p, Predicted.most_probable(p), n, rng)
            rejected.append(assumption_p_value(found.strict, p, None, audit) < 0.05)
    assert least <= np.mean(rejected) <= most


@pytest.mark.parametrize("n_classes", [2, 3])
def test_expected_metrics_are_scikit_learns_for_labels_weighed_by_their_chances(n_classes):
    rng = np.random.default_rng(0)
    truth, scores = softmax(rng.normal(size=(2, 200, n_classes)), axis=2)
    task, model = Classification(np.arange(n_classes)), Predicted.most_probable(scores)
    found = ExpectedMetrics(Scored.unlabeled(task, model, 200), list(METRICS))(truth)
    y, p = np.tile(np.arange(n_classes), 200), np.repeat(scores, n_classes, axis=0)
    weighed, decided = {"sample_weight": truth.ravel()}, p.argmax(axis=1)
    assert found == pytest.approx(
        [
            metrics.accuracy_score(y, decided, **weighed),
            metrics.balanced_accuracy_score(y, decided, **weighed),
            metrics.roc_auc_score(
                y, p[:, 1] if n_classes == 2 else p, multi_class="ovr", **weighed
            ),
            *metrics.precision_recall_fscore_support(y, decided, average="macro", **weighed)[:3],
            metrics.zero_one_loss(y, decided, **weighed),
            metrics.log_loss(y, p, **weighed),
            metrics.brier_score_loss(y, p, **weighed),
        ]
    )
