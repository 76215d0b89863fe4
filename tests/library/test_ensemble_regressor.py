import numpy as np
import pytest
from lightgbm import LGBMRegressor
from pydantic import TypeAdapter
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import AdaBoostRegressor, RandomForestRegressor
from sklearn.linear_model import LinearRegression, PoissonRegressor, RidgeCV
from sklearn.metrics import root_mean_squared_error as rmse
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeRegressor
from threadpoolctl import threadpool_limits

from dcast import EnsembleRegressor
from dcast.models.ensemble.averaging import Average
from dcast.models.ensemble.linear import Line
from dcast.persistence.export import NoPlainForm, export
from dcast.persistence.records import Packed
from dcast.persistence.regressors import Regressor
from dcast.registry import MODELS, Kind

RNG = np.random.default_rng(0)
X, NOISE = RNG.normal(size=(2000, 4)), RNG.normal(size=2000)
LINE = 2 * X[:, 0] - X[:, 1]
y, N = LINE + 0.5 * NOISE, 150


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    with threadpool_limits(1):
        yield


def fitted(target, features=X, rows=slice(N), **more):
    return EnsembleRegressor(random_state=0).fit(features[rows], target[rows], **more)


def reloaded(estimator):
    return TypeAdapter(Regressor).validate_json(export(estimator).model_dump_json())


@pytest.fixture(scope="module")
def model():
    return fitted(y)


def test_it_finds_a_line_and_knows_its_error(model):
    assert rmse(LINE, model.predict(X)) < 0.2
    assert rmse(y[:N], model.cv_predictions_) == pytest.approx(rmse(y, model.predict(X)), rel=0.2)
    assert sum(model.stacking_weights_.values()) == pytest.approx(1)


def test_its_intervals_cover(model):
    low, high = model.predict_interval(X[N:], 0.8).T
    assert 0.72 < np.mean((low <= y[N:]) & (y[N:] <= high)) < 0.9


def test_it_finds_an_interaction_among_idle_features():
    table, product = np.hstack([X, X[::-1], np.roll(X, 7, axis=0)]), X[:, 0] * X[:, 1]
    found = fitted(product + X[:, 2] + 0.5 * NOISE, table, slice(400))
    assert rmse(product + X[:, 2], found.predict(table)) < 0.4


def test_a_trend_goes_on_beyond_the_labeled_rows_but_not_for_ever():
    pool, rows = X[:, 0] > 0.25, np.flatnonzero(X[:, 0] <= 0.25)[:N]
    found = fitted(y, rows=rows, X_unlabeled=X[pool])
    forest = RandomForestRegressor(20, random_state=0).fit(X[rows], y[rows])
    assert rmse(y[pool], found.predict(X[pool])) < 0.4 * rmse(y[pool], forest.predict(X[pool]))
    assert abs(np.mean(found.predict(X[pool]) - y[pool])) < 0.1 * (y[pool].mean() - y[rows].mean())
    assert np.abs(found.predict(1e12 * X[:20])).max() < 4 * np.ptp(y)


def test_a_trend_that_levels_off_does_not_run_away():
    age = np.exp(1.2 * X[:, 0])
    table, strength = np.column_stack([age, X[:, 1:]]), 10 + 6 * age / (1 + age) + 0.3 * NOISE
    pool, rows = age > 1.2, np.flatnonzero(age <= 1.2)[:N]
    found = fitted(strength, table, rows, X_unlabeled=table[pool]).predict(table[pool])
    line = RidgeCV().fit(table[rows], strength[rows]).predict(table[pool])
    assert rmse(strength[pool], found) < 0.15 * rmse(strength[pool], line)


def test_one_regressor_that_runs_away_does_not_take_the_mean_along():
    average = Average(np.array([0.4, 0.4, 0.2]), reach=1.0, sign=0)
    found = average.combine([np.array([1.0, 1]), np.array([2.0, 2]), np.array([2.5, 1e9])])
    assert found == pytest.approx([0.4 + 0.8 + 0.5, 0.4 + 0.8 + 0.6])


def test_of_a_skewed_target_it_predicts_the_mean_and_not_the_median():
    price, mean = np.exp(0.7 * X[:, 0] + NOISE), np.exp(0.7 * X[:, 0] + 0.5)
    found = fitted(price, rows=slice(600))
    assert found.predict(X).mean() == pytest.approx(mean.mean(), rel=0.12)  # The median has 0.6.
    line = RidgeCV().fit(X[:600], price[:600])
    assert rmse(mean, found.predict(X)) < 0.8 * rmse(mean, line.predict(X))
    assert found.predict([[30, 0, 0, 0]]) < 5 * price.max()


@pytest.mark.parametrize("sign", [1, -1])
def test_counts_with_many_zeros_keep_their_sign(sign):
    rate = np.exp(X[:, 0] - 1.5)
    counts = sign * np.random.default_rng(1).poisson(rate)
    found = fitted(counts, rows=slice(300))
    assert (sign * found.predict(3 * X)).min() >= 0
    assert found.score(X, sign * rate) > 0.6


def test_the_unit_of_the_target_does_not_matter(model):
    for factor in 2.0**-400, 2.0**400:
        assert (fitted(factor * y).predict(X) / factor).tolist() == model.predict(X).tolist()


def test_a_large_offset_does_not_matter():
    assert rmse(LINE, fitted(y + 1e11).predict(X) - 1e11) < 0.2


@pytest.mark.parametrize("value", [0, -3.5])
def test_a_constant_target_is_predicted(value):
    assert fitted(np.full(30, value), rows=slice(30)).predict(X[:50]) == pytest.approx(value)


@pytest.mark.parametrize("n_rows", [1, 2, 3, 6])
def test_tiny_samples_give_predictions_near_their_labels(n_rows):
    found = reloaded(fitted(y + 100, rows=slice(n_rows), X_unlabeled=X[:1])).predict(X)
    assert np.abs(found - 100).max() < 20


@pytest.mark.parametrize("wild", [200, 1e15])
def test_one_wild_label_is_capped_with_a_warning(wild):
    with pytest.warns(UserWarning, match="1 extreme value, such as"):
        found = fitted(np.append(wild, y[1:]))
    assert rmse(LINE, found.predict(X)) < 0.3


def test_heavy_rows_count_for_more_and_weightless_ones_for_nothing():
    weights = np.tile([9.0, 1, 0], 100)
    found = fitted(y + np.resize([0, 5, 1e6], len(y)), rows=slice(300), sample_weight=weights)
    assert np.mean(found.predict(X) - LINE) == pytest.approx(0.5, abs=0.25)
    assert np.isnan(found.cv_predictions_).tolist() == (weights == 0).tolist()


def test_a_subject_is_not_predicted_from_its_own_rows():
    subjects = np.repeat(np.arange(40), 4)
    table, target = X[subjects] + 0.01 * X[-160:], NOISE[subjects]
    found = fitted(target, table, slice(None), groups=subjects)
    assert rmse(target, found.cv_predictions_) > 0.85 * target.std()


def test_missing_features_count_as_their_mean():
    holes = np.where(np.random.default_rng(1).random(X.shape) < 0.05, np.nan, X)
    assert fitted(y, holes).score(holes, LINE) > 0.9


def test_of_a_wide_sparse_table_it_finds_the_columns_that_tell():
    words = sparse.csr_array(np.random.default_rng(1).random((500, 600)) < 0.1, dtype=float)
    target = 3 * words[:, [7, 590]].toarray() @ [1, -1] + 0.2 * NOISE[:500]
    found = EnsembleRegressor(max_features=20, cv=2, random_state=0)
    found.fit(words[:300], target[:300], X_unlabeled=words[300:])
    assert found.score(words[300:], target[300:]) > 0.85


def test_the_weight_goes_to_the_given_regressor_that_fits():
    given = [("mean", DummyRegressor()), ("line", LinearRegression()), ("none", "drop")]
    assert EnsembleRegressor(given).fit(X[:N], y[:N]).stacking_weights_["line"] > 0.95


@pytest.mark.parametrize("bad", [np.nan, np.inf, "high"])
def test_a_target_that_is_no_finite_number_is_refused(bad):
    with pytest.raises(ValueError, match=r"NaN|infinity|convert"):
        EnsembleRegressor().fit(X[:20], [bad, *y[1:20]])


@pytest.mark.parametrize("n_rows", [3, 50])
def test_the_ridge_solves_its_normal_equations(n_rows):
    weights = np.linspace(0.5, 1.5, n_rows)
    line = Line.fit(X[:n_rows], y[:n_rows], weights)
    errors = weights * (y[:n_rows] - line.predict(X[:n_rows]))
    penalties = errors @ X[:n_rows] / line.coef_
    assert errors.sum() == pytest.approx(0, abs=1e-9)
    assert penalties == pytest.approx(np.full(4, abs(penalties[0])), rel=1e-5)


def test_its_saved_form_predicts_the_same(model):
    np.testing.assert_allclose(reloaded(model).predict(3 * X), model.predict(3 * X), atol=1e-9)


class Middle(RegressorMixin, BaseEstimator):
    def fit(self, X, y):
        self.middle_ = np.array([np.median(y)])
        return self

    def predict(self, X):
        return self.middle_.repeat(len(X))

    def to_plain(self):
        return {"middle": self.middle_}

    @classmethod
    def from_plain(cls, data):
        found = cls()
        found.middle_ = data["middle"]
        return found


@pytest.mark.parametrize(
    "regressor",
    [
        RidgeCV(),
        PoissonRegressor(),
        DecisionTreeRegressor(),
        RandomForestRegressor(5),
        LGBMRegressor(n_estimators=5, objective="tweedie", verbose=-1, n_jobs=1),
        EnsembleRegressor([("ridge", RidgeCV()), ("tree", DecisionTreeRegressor())]),
        Middle(),
    ],
    ids=lambda regressor: type(regressor).__name__,
)
def test_other_regressors_are_saved(regressor, monkeypatch):
    monkeypatch.setitem(MODELS, "middle", Kind(Middle))
    regressor.fit(X[:N], np.exp(y[:N] / 4))
    np.testing.assert_allclose(reloaded(regressor).predict(X), regressor.predict(X))


@pytest.mark.parametrize(
    ("estimator", "target"),
    [
        (KNeighborsRegressor(), y),
        (AdaBoostRegressor(n_estimators=5, random_state=0), 1e-9 * y),
        (AdaBoostRegressor(n_estimators=5, random_state=0), 1e6 + y),
        (LinearSVC(), y > 0),
    ],
)
def test_what_only_looks_like_a_known_regressor_is_not_saved(estimator, target):
    with pytest.raises(NoPlainForm):
        export(estimator.fit(X[:N], target[:N]))


def test_a_damaged_regressor_is_refused():
    trees = export(DecisionTreeRegressor(max_depth=1).fit(X, y))
    with pytest.raises(ValueError, match="take 4 features, not 3"):
        trees.predict(X[:, :3])
    for change, words in [
        ({"left": Packed.of([0, -1, -1])}, "lead outside"),
        ({"values": Packed.of(np.zeros((2, 3)))}, "one value"),
        ({"sizes": [5]}, "lengths"),
    ]:
        with pytest.raises(ValueError, match=words):
            type(trees).model_validate(dict(trees) | change).predict(X)
