import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

import dcast
from dcast import HeckmanRegressor, ImportanceWeightedRegressor

pytestmark = pytest.mark.quick
BOTH = pytest.mark.parametrize("cls", [HeckmanRegressor, ImportanceWeightedRegressor])


def wages(correlation, rows=40_000):
    """Heckman's own model: wage = 1 + 2 school + e, seen if 0.3 + 0.5 school - children + u > 0."""
    school, children, u, other = np.random.default_rng(0).normal(size=(4, rows))
    wage = 1 + 2 * school + 1.5 * (correlation * u + np.sqrt(1 - correlation**2) * other)
    works = 0.3 + 0.5 * school - children + u > 0
    return pd.DataFrame({"school": school, "children": children}), wage, works


@pytest.mark.parametrize("correlation", [0.8, 0, -0.5])
def test_heckman_recovers_the_model_and_the_mean_of_the_unlabeled(correlation):
    X, wage, works = wages(correlation)
    model = HeckmanRegressor(excluded=["children"]).fit(X, np.where(works, wage, np.nan))
    assert [model.selection_intercept_, *model.selection_coef_] == pytest.approx(
        [0.3, 0.5, -1], abs=0.03
    )
    assert [model.estimator_.intercept_, *model.estimator_.coef_] == pytest.approx([1, 2], abs=0.05)
    assert model.mills_coef_ == pytest.approx(1.5 * correlation, abs=0.07)
    assert model.predict(X[~works]).mean() == pytest.approx(wage[~works].mean(), abs=0.1)
    plain = LinearRegression().fit(X[works], wage[works]).predict(X[~works])
    assert plain.mean() - wage[~works].mean() == pytest.approx(2.4 * correlation, abs=0.25)


def test_heckman_is_least_squares_with_the_inverse_mills_ratio():
    X, wage, works = wages(0.6, rows=2000)
    model = HeckmanRegressor(excluded=[1]).fit(X[works], wage[works], X_unlabeled=X[~works])
    index = X[works].to_numpy() @ model.selection_coef_ + model.selection_intercept_
    terms = np.column_stack(
        [np.ones(len(index)), X.school[works], norm.pdf(index) / norm.cdf(index)]
    )
    found = [model.estimator_.intercept_, *model.estimator_.coef_, model.mills_coef_]
    assert found == pytest.approx(np.linalg.lstsq(terms, wage[works])[0])


def test_heckman_warns_where_curvature_passes_for_an_impossible_correlation():
    X, _, works = wages(0, rows=2000)
    with pytest.warns(UserWarning, match="correlation beyond -1 or 1"):
        HeckmanRegressor().fit(X[["school"]], np.where(works, X.school**2, np.nan))


@pytest.mark.filterwarnings("ignore:Heckman")
def test_heckman_stays_finite_under_a_sharp_cutoff():
    X, wage, _ = wages(0, rows=2000)
    model = HeckmanRegressor().fit(X, np.where(X.school > 0, wage, np.nan))
    assert np.isfinite(model.predict(X * 100)).all()


@pytest.mark.parametrize(
    ("excluded", "words"), [(["age"], "'age'"), ([2], "from 0 to 1"), ([0, 1], "no column")]
)
def test_heckman_names_a_wrong_exclusion(excluded, words):
    X, wage, _ = wages(0, rows=50)
    with pytest.raises(ValueError, match=words):
        HeckmanRegressor(excluded=excluded).fit(X, wage)


def test_weights_move_a_line_to_the_tangent_where_the_pool_is():
    # The best line through x² for x ~ N(m, 1) has the slope 2m; the true ratio is exp(x/2 - 1/8).
    rng = np.random.default_rng(0)
    x, pool = rng.normal(0, 1, (5000, 1)), rng.normal(0.5, 1, (5000, 1))
    model = ImportanceWeightedRegressor(random_state=0).fit(x, x[:, 0] ** 2, X_unlabeled=pool)
    assert model.estimator_.coef_ == pytest.approx([1], abs=0.2)
    assert np.median(abs(np.log(model.weights_) - (x[:, 0] / 2 - 1 / 8))) < 0.05


def test_weights_reach_a_pipeline_that_encodes_categories():
    X = pd.DataFrame({"town": ["a"] * 300 + ["b"] * 100 + ["a"] * 100 + ["b"] * 300})
    base = make_pipeline(make_column_transformer((OneHotEncoder(), ["town"])), Ridge())
    model = ImportanceWeightedRegressor(base, random_state=0).fit(X, [*range(400), *[None] * 400])
    assert model.weights_[[0, -1]] == pytest.approx([1 / 3, 3], rel=0.15)
    assert model.score(X, [*range(400), *[None] * 400]) == model.score(X[:400], range(400))


def test_a_regressor_without_weights_is_refused():
    with pytest.raises(ValueError, match="needs sample_weight"):
        ImportanceWeightedRegressor(KNeighborsRegressor()).fit([[0], [1]], [0.5, 1.5])


@BOTH
def test_without_unlabeled_rows_nothing_is_corrected(cls):
    X, wage, _ = wages(0.5, rows=100)
    expected = LinearRegression().fit(X, wage).predict(X)
    assert cls().fit(X, wage).predict(X) == pytest.approx(expected)


@BOTH
@pytest.mark.filterwarnings("ignore:Heckman")
@pytest.mark.parametrize("n_unlabeled", [1, 2, 5])
def test_a_few_unlabeled_rows_are_enough(cls, n_unlabeled):
    X, wage, _ = wages(0.5, rows=100)
    wage[:n_unlabeled] = np.nan
    assert np.isfinite(cls().fit(X, wage).predict(X)).all()


@pytest.mark.filterwarnings("ignore:Heckman")
@pytest.mark.parametrize(
    ("method", "model"),
    [("heckman", LinearRegression()), ("heckman", None), ("importance-weighting", None)],
)
def test_fit_takes_the_method_and_saves_it(tmp_path, method, model):
    X, wage, works = wages(0.8, rows=160)
    table = X.assign(wage=np.where(works, wage, np.nan), person=np.arange(160) // 2)
    fitted = dcast.fit(table, "wage", model=model, method=method, subject="person")
    fitted.save(tmp_path / "wages.dcast")
    predicted = dcast.load(tmp_path / "wages.dcast").predict(X)
    np.testing.assert_array_equal(predicted, fitted.predict(X))
    assert np.corrcoef(predicted[~works], wage[~works])[0, 1] > 0.5
    if model is not None:
        expected = HeckmanRegressor().fit(X, table.wage).predict(X)
        assert np.asarray(predicted) == pytest.approx(expected, abs=1e-2)


def test_fit_refuses_the_method_for_classes():
    X, _, works = wages(0, rows=100)
    with pytest.raises(dcast.InputError, match="heckman needs a quantity"):
        dcast.fit(X.assign(works=works), "works", method="heckman")
