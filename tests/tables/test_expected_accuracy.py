import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binomtest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

import dcast
from dcast.inference import expected_accuracy as expected
from dcast.inference.expected_accuracy import cross_validate
from dcast.inference.prospects import Pool, prospects
from dcast.shift.departure import overlap
from support import two_sides

pytestmark = pytest.mark.quick


def draw(n, rng, moved=(0, 0, 0)):
    """The first feature decides the label, by the same rule everywhere."""
    X = rng.normal(moved, 1, (n, 3))
    return X, (rng.random(n) < expit(2 * X[:, 0])).astype(int)


def logistic(X, y):
    return LogisticRegression().fit(X, y)


def out_of_fold(train, X, y):
    labeled, rng = two_sides(X, X[:0], y), np.random.default_rng(0)
    return cross_validate(lambda rows: train(rows.X, rows.y), labeled, rng)


def expect(X, y, pool, train=logistic):
    data, of_pool = two_sides(X, pool, y), train(X, y).predict_proba(pool) if len(pool) else None
    labeled, rng = data[data.labeled_rows], np.random.default_rng(0)
    unlabeled = Pool(of_pool, None, overlap(data, rng)) if len(pool) else None
    return prospects(labeled, out_of_fold(train, X, y), unlabeled).expectation


def printed(X, y, pool):
    table = pd.DataFrame(np.vstack([X, pool])).assign(y=pd.Series(y))
    return dcast.fit(table, "y", model="lr", method="plain").summary()


def test_the_range_covers_in_fair_samples():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(40):
        (X, y), (pool, truth) = draw(150, rng), draw(500, rng)
        accuracy = expect(X, y, pool).accuracy
        covered += accuracy.low <= logistic(X, y).score(pool, truth) <= accuracy.high
        assert accuracy.high - accuracy.low < 0.2
    assert covered >= 34


def test_a_pool_of_harder_rows_lowers_the_estimate():
    rng = np.random.default_rng(0)
    X, y = draw(4000, rng)
    easy = np.abs(X[:, 0]) > 0.8
    found = expect(X[easy], y[easy], X[~easy])
    truth = logistic(X[easy], y[easy]).score(X[~easy], y[~easy])
    assert found.cross_validated > truth + 0.2
    assert found.accuracy.value == pytest.approx(truth, abs=0.04)


def test_the_range_widens_as_the_pool_leaves_until_nothing_can_be_said():
    rng = np.random.default_rng(0)
    X, y = draw(400, rng)
    found = [expect(X, y, draw(1000, rng, (0, by, 0))[0]) for by in (0, 0.5, 1, 6)]
    widths = [each.accuracy.high - each.accuracy.low for each in found]
    assert np.diff(widths).min() > 0.02
    assert [each.informative for each in found] == [True, True, True, False]
    for by in 0, 6:
        lines = printed(X, y, draw(1000, rng, (0, by, 0))[0])
        assert ("nothing useful can be said" in " ".join(lines)) == (by == 6)
        assert "mean the same everywhere" in lines[-2]
        assert "audit" in lines[-1]


def test_without_a_pool_the_range_is_wilsons():
    X, y = draw(100, np.random.default_rng(0))
    found = expect(X, y, X[:0])
    wilson = binomtest(round(100 * found.cross_validated), 100).proportion_ci(0.9, "wilson")
    assert (found.accuracy.low, found.accuracy.high) == pytest.approx(wilson)
    assert "no unlabeled rows" in printed(X, y, X[:0])[-1]


def test_a_model_that_learns_by_heart_is_not_believed():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(400, 3)), rng.integers(0, 2, 400)
    found = expect(X[:200], y[:200], X[200:], lambda X, y: KNeighborsClassifier(1).fit(X, y))
    assert found.accuracy.low < 0.5 < found.accuracy.high < 0.65


def test_every_fold_trains_on_every_class_and_a_large_table_on_a_sample(monkeypatch):
    monkeypatch.setattr(expected, "MOST_TRAINING_ROWS", 100)
    monkeypatch.setattr(expected, "ENOUGH_HELD_OUT", 100)
    (X, y), seen = draw(5000, np.random.default_rng(0)), []
    y[:3] = 2, 3, 3

    def train(X, y):
        seen.append((len(y) <= 104, set(y)))
        return logistic(X, y)

    held_out = out_of_fold(train, X, y)
    assert seen == [(True, {0, 1, 2, 3})]
    assert np.isnan(held_out[0]).all()
    assert np.isfinite(held_out).all(axis=1).sum() == pytest.approx(1000, abs=1)


def test_too_few_rows_give_no_estimate():
    X, y = np.arange(12.0)[:, None], np.arange(12) % 2
    assert expect(X[:8], y[:8], X) is None
    assert expect(X, y, X, lambda X, y: KNeighborsClassifier(12).fit(X, y)) is None


@pytest.mark.parametrize("columns", [2, 400])
def test_departure_sees_a_pool_that_has_moved_or_spread(columns):
    rng = np.random.default_rng(0)
    labeled, pool = rng.normal(size=(2, 300, columns))
    assert max(overlap(two_sides(labeled, pool), rng)) < 0.12
    assert min(overlap(two_sides(labeled, pool + 5), rng)) > 0.99
    assert min(overlap(two_sides(labeled, pool * 5), rng)) > 0.6
    assert overlap(two_sides(labeled * 0, pool * 0), rng) == (0, 0)
    pool[:90] += 20
    assert overlap(two_sides(labeled, pool), rng).beyond == pytest.approx(0.3, abs=0.05)


def test_each_score_says_which_model_it_is_of_and_on_which_rows():
    X, y = draw(300, np.random.default_rng(0))
    table = pd.DataFrame(X).assign(y=pd.Series(y[:150]))
    corrected = str(dcast.fit(table, "y", model="lr"))
    assert "accuracy of the model before its correction, on the labeled rows: " in corrected
    assert "accuracy of the corrected model, on the unlabeled rows: " in corrected
    assert "correct" not in " ".join(printed(X[:150], y[:150], X[150:]))
