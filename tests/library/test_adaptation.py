import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import multivariate_normal
from sklearn.datasets import load_digits, make_classification
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from dcast import (
    FLDAClassifier,
    ForestClassifier,
    HierarchyBias,
    KDEClassifier,
    KMMClassifier,
    LibTLDAClassifier,
    LogisticClassifier,
    NetworkClassifier,
    RBAClassifier,
    SUBAClassifier,
    TCPRClassifier,
)
from dcast.methods.adaptation import kmm, linear
from support import penalty

pytestmark = pytest.mark.quick

SIX = [KMMClassifier, KDEClassifier, RBAClassifier, TCPRClassifier, FLDAClassifier, SUBAClassifier]


def shifted(n_features=3, seed=0):
    rng = np.random.default_rng(seed)
    scales = np.linspace(1.3, 0.7, n_features)
    source = rng.normal(0, scales, (120, n_features))
    target = rng.normal(0.8, 0.8 * scales, (200, n_features))
    return source, (source[:, 0] + rng.normal(0, 0.5, 120) > 0.3).astype(int), target


def classes(n_classes):
    return make_classification(150, 8, n_informative=5, n_classes=n_classes, random_state=0)


@pytest.mark.parametrize(("method", "left"), [(KMMClassifier, 0.2), (KDEClassifier, 0.5)])
def test_the_weighted_mean_moves_toward_the_targets(method, left):
    source, y, target = shifted()
    weights = method().fit(source, y, X_unlabeled=target).weights_
    before, after = (np.average(source, 0, w) - target.mean(axis=0) for w in (None, weights))
    assert np.linalg.norm(after) < left * np.linalg.norm(before)


def test_kmm_caches_its_weights_only_where_it_is_told_to(tmp_path, monkeypatch):
    source, y, target = shifted()
    solved, solve = [], kmm.nnls
    monkeypatch.setattr(kmm, "nnls", lambda *a, **k: solved.append(1) or solve(*a, **k))

    def weights(**settings):
        return KMMClassifier(**settings).fit(source, y, X_unlabeled=target).weights_.tolist()

    assert weights() == weights() == weights(memory=str(tmp_path)) == weights(memory=str(tmp_path))
    assert len(solved) == 3
    assert weights(memory=str(tmp_path), gamma=9) == weights(gamma=9)


def test_kmms_two_solvers_agree(monkeypatch):
    source, y, target = shifted()
    exact = KMMClassifier(gamma=2).fit(source, y, X_unlabeled=target).weights_
    monkeypatch.setattr(kmm, "_ROWS_FOR_EXACT", 0)
    iterated = KMMClassifier(gamma=2).fit(source, y, X_unlabeled=target).weights_
    np.testing.assert_allclose(iterated, exact, atol=1e-3)


def test_kmm_keeps_to_its_bounds():
    source, y, target = shifted()
    capped = KMMClassifier(max_weight=2).fit(source, y, X_unlabeled=target).weights_
    assert (capped.min(), capped.max()) == pytest.approx((0, 2))
    far = KMMClassifier(gamma=1).fit(source, y, X_unlabeled=target + 100).weights_
    assert far.mean() == pytest.approx(1 / np.sqrt(120), rel=1e-3)


@pytest.mark.parametrize(
    "base",
    [
        ForestClassifier(random_state=0),
        NetworkClassifier(random_state=0),
        make_pipeline(StandardScaler(), LogisticClassifier()),
    ],
)
def test_kmm_weights_reach_any_model(base):
    source, y, target = shifted()
    weighted = KMMClassifier(base).fit(source, y, X_unlabeled=target).predict_proba(target)
    assert np.abs(weighted - base.fit(source, y).predict_proba(target)).max() > 0.01


@pytest.mark.parametrize("clip", [10, None])
def test_kde_is_finite_in_100_dimensions(clip):
    source, y, target = shifted(100)
    weights = KDEClassifier(clip=clip).fit(source, y, X_unlabeled=target).weights_
    assert weights.mean() == pytest.approx(1)
    assert weights.std() > 0.1
    assert clip is None or weights.max() / weights.min() <= 100.001


@pytest.mark.parametrize("method", [RBAClassifier, FLDAClassifier])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_with_no_shift_it_is_logistic_regression(method, n_classes):
    """Then r = 1 for RBA, and ρ = 0 for FLDA."""
    X, y = classes(n_classes)
    peer = LogisticRegression(**penalty(5), class_weight="balanced", tol=1e-10, max_iter=1000).fit(
        X, y
    )
    ours = method().fit(X, y, X_unlabeled=X)
    np.testing.assert_allclose(ours.predict_proba(X), peer.predict_proba(X), atol=2e-4)


def minimum_of(row_losses, n_features):
    """The coefficients and intercept that minimise a two-class loss with C = 5."""
    return minimize(
        lambda theta: row_losses(theta[:-1], theta[-1]).sum() + theta[:-1] @ theta[:-1] / 10,
        np.zeros(n_features + 1),
    ).x


def test_rba_minimises_its_stated_loss():
    X, y, target = shifted()
    model = RBAClassifier(class_weight=None).fit(X, y, X_unlabeled=target)
    r = model.density_ratio(X)
    assert r.mean() > 2 * model.density_ratio(target).mean()
    best = minimum_of(lambda w, b: np.logaddexp(0, (1 - 2 * y) * r * (X @ w + b)) / r, 3)
    expected = expit(model.density_ratio(target) * (target @ best[:-1] + best[-1]))
    np.testing.assert_allclose(model.predict_proba(target)[:, 1], expected, atol=1e-3)


def test_flda_minimises_its_stated_loss():
    X, y, target = shifted()
    rate = np.maximum(0, 1 - (-target > 0).mean(axis=0) / (X > 0).mean(axis=0))
    assert rate.min() > 0.3

    def row_losses(w, b):
        z = X @ w + b
        variance = (X**2 * rate / (1 - rate)) @ w**2
        return np.logaddexp(0, (1 - 2 * y) * z) + expit(z) * expit(-z) * variance / 2

    model = FLDAClassifier(class_weight=None).fit(X, y, X_unlabeled=-target)
    fitted = [*model.coef_[1], model.intercept_[1]]
    np.testing.assert_allclose(fitted, minimum_of(row_losses, 3), atol=1e-3)


@pytest.mark.parametrize("method", [RBAClassifier, FLDAClassifier])
def test_gradients_are_right_with_three_classes(method, monkeypatch):
    errors = []

    def checking(objective, start, **options):
        point = np.random.default_rng(0).normal(0, 0.3, len(start))
        steps = 1e-6 * np.eye(len(start))
        slopes = [(objective(point + h)[0] - objective(point - h)[0]) / 2e-6 for h in steps]
        errors.append(np.abs(slopes - objective(point)[1]).max())
        return minimize(objective, start, **options)

    monkeypatch.setattr(linear, "minimize", checking)
    X, y = classes(3)
    method().fit(X, y, X_unlabeled=X - 1)
    assert errors[0] < 1e-6


@pytest.mark.parametrize("n_classes", [2, 3])
def test_tcpr_risk_is_below_the_source_models_for_any_labels(n_classes):
    X, y = classes(n_classes)
    target = 1.5 * X[::-1] + 0.7
    model = TCPRClassifier(regularization=1e-6, class_weight=None).fit(X, y, X_unlabeled=target)

    def losses(priors, means, covariance):
        densities = [multivariate_normal(mean, covariance, allow_singular=True) for mean in means]
        return -np.log(priors) - np.column_stack([d.logpdf(target) for d in densities])

    means = np.array([X[y == label].mean(axis=0) for label in range(n_classes)])
    within = np.cov((X - means[y]).T, bias=True) + 1e-6 * np.eye(8)
    ours = losses(model.priors_, model.means_, model.covariance_)
    contrast = ours - losses(np.bincount(y) / len(y), means, within)
    assert contrast.max(axis=1).mean() < -0.1
    np.testing.assert_array_equal(model.predict(target), ours.argmin(axis=1))


def test_suba_with_no_shift_is_pca_and_logistic_regression():
    X, y = classes(3)
    peer = make_pipeline(PCA(0.95), LogisticClassifier()).fit(X, y)
    ours = SUBAClassifier().fit(X, y, X_unlabeled=X)
    np.testing.assert_allclose(ours.predict_proba(X), peer.predict_proba(X), atol=1e-6)


# In a process of its own, because importing skada changes scikit-learn's global settings.
SKADA = """
import sys, numpy as np, skada
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KernelDensity

source, y, target = np.load(sys.argv[1]).values()
X, domain = np.vstack([source, target]), np.repeat([1, -2], [len(source), len(target)])
adapters = {
    "kmm": skada.KMMReweightAdapter(gamma=0.5, solver="scipy", tol=1e-10, max_iter=2000),
    "kde": skada.DensityReweightAdapter(KernelDensity(bandwidth=0.7)),
}
found = {
    name: adapter.fit(X, sample_domain=domain).compute_weights(X, sample_domain=domain)[domain > 0]
    for name, adapter in adapters.items()
}
aligned = skada.SubspaceAlignmentAdapter(2).fit_transform(X, sample_domain=domain)
model = LogisticRegression(C=5, class_weight="balanced").fit(aligned[domain > 0], y)
np.savez(sys.argv[2], suba=model.predict_proba(aligned[domain < 0]), **found)
"""


def test_kmm_kde_and_suba_agree_with_skada(tmp_path):
    source, y, target = shifted()
    source, y = source[:50], y[:50]
    np.savez(tmp_path / "in.npz", source, y, target)
    subprocess.run([sys.executable, "-c", SKADA, "in.npz", "out.npz"], cwd=tmp_path, check=True)
    peer = np.load(tmp_path / "out.npz")

    def fit(model):
        return model.fit(source, y, X_unlabeled=target)

    np.testing.assert_allclose(fit(KMMClassifier(gamma=0.5)).weights_, peer["kmm"], atol=0.05)
    np.testing.assert_allclose(fit(KDEClassifier(bandwidth=0.7, clip=None)).weights_, peer["kde"])
    suba = fit(SUBAClassifier(n_components=2))
    np.testing.assert_allclose(suba.predict_proba(target), peer["suba"], atol=1e-6)


@pytest.mark.parametrize("method", SIX)
def test_far_from_chance_on_biased_digits(method):
    X, y = load_digits(return_X_y=True)
    rows = HierarchyBias(random_state=0).select(X[:600], y[:600])
    X = StandardScaler().fit(X[rows]).transform(X)
    model = method().fit(X[rows], y[rows], X_unlabeled=X[1200:])
    assert model.score(X[1200:], y[1200:]) > 0.7


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["kmm", "kde", "rba", "tcpr", "flda", "suba"])
def test_adapters_give_libtldas_own_predictions(method, capsys):
    from libtlda import flda, iw, rba, suba, tcpr

    original = {
        "kmm": iw.ImportanceWeightedClassifier(l2=5, iwe="kmm"),
        "kde": iw.ImportanceWeightedClassifier(l2=5, iwe="kde"),
        "rba": rba.RobustBiasAwareClassifier(l2=5, max_iter=1000),
        "tcpr": tcpr.TargetContrastivePessimisticClassifier(l2=1, max_iter=1000),
        "flda": flda.FeatureLevelDomainAdaptiveClassifier(l2=5, max_iter=1000),
        "suba": suba.SubspaceAlignedClassifier(l2=5),
    }[method]
    # libTLDA's TCPR raises on most data, but not on this.
    source, y = make_classification(60, 3, n_redundant=0, random_state=1)
    target = source[::-1] + 0.1
    words = np.array(["no", "yes"])
    ours = LibTLDAClassifier(method, random_state=0).fit(source, words[y], X_unlabeled=target)
    assert capsys.readouterr().out == ""
    np.random.seed(np.random.RandomState(0).randint(2**31))  # noqa: NPY002
    original.fit(source, y, target)
    np.testing.assert_array_equal(ours.predict(target), words[original.predict(target)])
