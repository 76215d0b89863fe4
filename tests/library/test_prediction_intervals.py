"""Prediction intervals cover the pool as often as they say, under unfair selections."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor

from dcast.core.cross_fitting import cross_fit, k_folds
from dcast.core.data import Data
from dcast.errors import InputError
from dcast.models.intervals import Intervals
from dcast.persistence.intervals import IntervalsRecord

pytestmark = pytest.mark.quick

TARGETS = {
    "normal": lambda signal, X, rng: signal + rng.normal(size=len(X)),
    "fanning": lambda signal, X, rng: signal + np.exp(X[:, 0] / 2) * rng.normal(size=len(X)),
    "skewed": lambda signal, X, rng: signal + rng.exponential(size=len(X)),
    "price": lambda signal, X, rng: np.exp(signal / 3 + rng.normal(0, 0.5, len(X))),
    "count": lambda signal, X, rng: 1.0 * rng.poisson(5 * np.exp(signal / 4)),
    "zeros": lambda signal, X, rng: np.maximum(signal - 1 + 2 * rng.normal(size=len(X)), 0),
}
SELECTIONS = {
    "fair": lambda X, y: np.ones(len(X)),
    "score": lambda X, y: expit(-2 * X[:, 0]),
    "cutoff": lambda X, y: 1.0 * (X[:, 0] < 0.3),
    "outcome": lambda X, y: expit(-4 * (y - y.mean()) / y.std() - 2),
}


def fitted(labeled, pool, rng, make=LinearRegression):
    def fit(rows, held=None):
        return make().fit(rows.X, rows.y)

    out_of_fold = cross_fit(fit, labeled, k_folds(labeled, rng))[1][:, 0]
    of_pool = fit(labeled).predict(pool)
    return Intervals.fit(labeled, out_of_fold, pool, of_pool, rng), of_pool


def case(target, selection, seed=0, n=200, make=LinearRegression):
    """The intervals, and the pool's rows, predictions and labels."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n + 1000, 4))
    y = TARGETS[target](X[:, 0] + X[:, 1], X, rng)
    chances = SELECTIONS[selection](X, y)
    rows = rng.choice(len(X), n, replace=False, p=chances / chances.sum())
    pool = np.delete(X, rows, axis=0)
    intervals, of_pool = fitted(Data.of_quantity(X[rows], y[rows]), pool, rng, make)
    return intervals, pool, of_pool, np.delete(y, rows)


def coverage(intervals, X, predictions, y, level=0.9):
    low, high = intervals.bounds(X, predictions, level).T
    return np.mean((low <= y) & (y <= high))


@pytest.mark.parametrize("selection", ["fair", "score", "cutoff"])
@pytest.mark.parametrize("target", TARGETS)
def test_they_cover_the_pool(target, selection):
    covered = np.mean([coverage(*case(target, selection, seed)) for seed in range(12)])
    # Where the model is right beyond its rows, the allowance for extrapolating is not needed.
    assert 0.86 < covered < (0.925 if selection == "fair" else 0.96)


def test_they_cover_for_a_regressor_that_cannot_follow_a_trend():
    cases = [case("normal", "cutoff", seed, make=KNeighborsRegressor) for seed in range(12)]
    assert np.mean([coverage(*each) for each in cases]) > 0.87


@pytest.mark.parametrize("level", [0.5, 0.8, 0.95, 0.99])
def test_each_level_holds(level):
    covered = np.mean([coverage(*case("skewed", "fair", seed), level) for seed in range(20)])
    assert covered == pytest.approx(level, abs=0.06 * np.sqrt(level * (1 - level)))


@pytest.mark.parametrize("target", ["price", "count", "zeros"])
def test_they_are_nested_and_never_negative(target):
    intervals, X, predictions, _ = case(target, "score")
    bounds = np.array([intervals.bounds(X, predictions, level) for level in (0.5, 0.8, 0.9, 0.98)])
    assert (np.diff(bounds * [-1, 1], axis=0) >= 0).all()
    assert bounds.min() == 0
    assert (bounds[0, :, 0] <= np.maximum(predictions, 0)).all()
    assert (bounds[0, :, 1] >= predictions).all()


def test_a_trend_may_lead_below_0_where_no_label_came_near_it():
    rng = np.random.default_rng(0)
    x, pool = rng.uniform(3, 6, (100, 1)), rng.uniform(-3, 3, (300, 1))
    labeled = Data.of_quantity(x, x[:, 0] + rng.normal(0, 0.2, 100))
    intervals, of_pool = fitted(labeled, pool, rng)
    assert coverage(intervals, pool, of_pool, pool[:, 0] + rng.normal(0, 0.2, 300)) > 0.9


def test_they_follow_skew_and_a_changing_spread():
    intervals, X, predictions, _ = case("skewed", "fair", n=1000)
    below, above = np.abs(intervals.bounds(X, predictions).T - predictions).mean(axis=1)
    assert above > 1.3 * below
    intervals, X, predictions, y = case("fanning", "fair", n=1000)
    for side in X[:, 0] < -0.7, X[:, 0] > 0.7:
        assert 0.84 < coverage(intervals, X[side], predictions[side], y[side]) < 0.96
    errors = np.abs(y - predictions)
    assert intervals.spread(X, predictions).mean() == pytest.approx(errors.mean(), rel=0.1)


def test_they_widen_away_from_the_labeled_rows_even_without_a_pool():
    rng = np.random.default_rng(0)
    labeled = Data.of_quantity(rng.normal(size=(300, 2)), rng.normal(size=300))
    intervals = Intervals.fit(labeled, np.zeros(300), np.empty((0, 2)), np.empty(0), rng)
    near, far, further = intervals.spread(np.array([[0, 0], [6, 0], [30, 0]]), np.zeros(3))
    assert 1.3 * near < far < further


@pytest.mark.parametrize("n_audited", [30, 100])
def test_an_audit_restores_the_coverage_under_selection_by_outcome(n_audited):
    before, after = [], []
    for seed in range(10):
        intervals, X, predictions, y = case("normal", "outcome", seed)
        before.append(coverage(intervals, X, predictions, y))
        rng, chances = np.random.default_rng(seed), np.where(X[:, 0] > 0, 2.0, 1.0)
        for _ in range(10):
            rows = rng.choice(len(y), n_audited, replace=False, p=chances / chances.sum())
            audited = intervals.calibrated(X[rows], predictions[rows], y[rows], 1 / chances[rows])
            after.append(coverage(audited, X, predictions, y))
    assert np.mean(before) < 0.85
    assert 0.885 < np.mean(after) < 0.925


def test_they_cover_new_subjects():
    covered = []
    for seed in range(20):
        rng, subjects = np.random.default_rng(seed), np.repeat(np.arange(200), 8)
        X = rng.normal(size=(200, 3))[subjects] + rng.normal(0, 0.2, (1600, 3))
        y = X[:, 0] + rng.normal(size=200)[subjects] + rng.normal(0, 0.4, 1600)
        seen = np.isin(subjects, np.argsort(X[::8, 0] + rng.normal(0, 2, 200))[:40])
        labeled = Data.of_quantity(X[seen], y[seen], subjects[seen])
        intervals, of_pool = fitted(labeled, X[~seen], rng)
        covered.append(coverage(intervals, X[~seen], of_pool, y[~seen]))
    assert 0.88 < np.mean(covered) < 0.96


def test_too_few_labels_for_a_level_give_no_bound():
    intervals, X, predictions, _ = case("normal", "fair", n=30)
    assert np.isfinite(intervals.bounds(X, predictions, 0.9)).all()
    with pytest.warns(UserWarning, match="too few for a 99% prediction interval"):
        assert (intervals.bounds(X, predictions, 0.99) == [-np.inf, np.inf]).all()


@pytest.mark.parametrize("level", [0, 1, 90, np.nan, "0.9", True])
def test_a_level_must_be_a_share(level):
    intervals, X, predictions, _ = case("normal", "fair")
    with pytest.raises(InputError, match="level"):
        intervals.bounds(X, predictions, level)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [0, 1e-9, 1, 1e12])
@pytest.mark.parametrize("width", [1, 3, 200])
def test_awkward_rows_survive_saving(scale, width):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(160, width))
    X[:, 0], X[::3, 1:2], X[:60, 2:3], X[5, 3:4], X[70, 4:5] = 1, np.nan, np.nan, 1e300, np.inf
    y, predictions = scale * rng.normal(size=160), np.zeros(160)
    labeled = Data.of_quantity(X[:60], y[:60])
    intervals = Intervals.fit(labeled, predictions[:60], X[60:], predictions[60:], rng)
    saved = IntervalsRecord.model_validate_json(IntervalsRecord.of(intervals).model_dump_json())
    bounds = saved.build().bounds(X, predictions)
    np.testing.assert_array_equal(bounds, intervals.bounds(X, predictions))
    assert np.isfinite(bounds).all()
    assert coverage(intervals, X, predictions, y) > 0.8
