"""`dcast.fit` with no options, beside what a user would do without it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.datasets import load_breast_cancer, make_blobs
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")


def fit(features, labels, seen, **options):
    table = pd.DataFrame(features).rename(columns=str)
    model = dcast.fit(
        table.assign(label=pd.Series(labels).astype("Int64").where(seen)), "label", **options
    )
    return model, model.predict_proba(table[~seen])


def tutorial():
    data = load_breast_cancer(as_frame=True)
    return data.data, data.target.to_numpy(), (data.data["mean area"] <= 600).to_numpy()


def loans(seed):
    """Only scores above 640 were lent to. About half of the others would have defaulted."""
    rng = np.random.default_rng(seed)
    score, debt = rng.normal(650, 70, 1500), rng.normal(size=1500)
    labels = rng.random(1500) < expit(-(score - 590) / 50 + 0.8 * debt)
    features = pd.DataFrame({"score": score, "debt": debt, "income": rng.lognormal(10, 0.5, 1500)})
    return features, labels.astype(int), score > 640


@pytest.mark.parametrize("table", [tutorial(), loans(0), loans(1)], ids=["tutorial", "0", "1"])
def test_under_a_cutoff_it_keeps_up_with_logistic_regression(table):
    features, labels, seen = table
    peer = make_pipeline(StandardScaler(), LogisticRegression()).fit(features[seen], labels[seen])
    model, found = fit(features, labels, seen)
    accuracy = np.mean(found.argmax(axis=1) == labels[~seen])
    assert accuracy >= peer.score(features[~seen], labels[~seen]) - 0.02
    assert found.max(axis=1).mean() < accuracy + 0.06
    assert "covariate shift" in str(model)


@pytest.mark.parametrize("n_classes", [2, 30])
def test_five_labels_a_class_are_enough(n_classes):
    features, labels = make_blobs([20] * n_classes, 6, shuffle=False, random_state=0)
    seen = np.arange(len(labels)) % 20 < 5
    assert np.mean(fit(features, labels, seen)[1].argmax(axis=1) == labels[~seen]) > 0.95


def test_one_positive_in_a_hundred():
    labels = (np.arange(3000) % 100 == 0).astype(int)
    features = np.random.default_rng(0).normal(size=(3000, 4)) + 1.2 * labels[:, None]
    seen = np.arange(3000) < 800
    _, usual = fit(features, labels, seen)
    assert usual[:, 1].mean() == pytest.approx(0.01, abs=0.01)  # Only 8 positives are labeled.
    assert roc_auc_score(labels[~seen], usual[:, 1]) > 0.9
    _, balanced = fit(features, labels, seen, balanced=True)
    assert balanced[labels[~seen] == 1].argmax(axis=1).mean() > 0.6


def test_a_text_column():
    rng = np.random.default_rng(0)
    labels, filler = np.arange(400) % 2, [a + b + "x" for a in "abcdefgh" for b in "aeiou"]
    reviews = [f"{' '.join(rng.choice(filler, 6))} was {['bad', 'good'][n]}" for n in labels]
    _, found = fit({"review": reviews}, labels, np.arange(400) < 100)
    assert np.mean(found.argmax(axis=1) == labels[100:]) > 0.95


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, "ensemble with the method auto"),
        ({"model": "rf"}, "rf with the method auto"),
        ({"method": "plain"}, "ensemble with the method plain"),
        ({"method": "dcast-plus"}, "lr with the method dcast-plus"),
    ],
)
def test_what_is_not_named_is_chosen_and_survives_saving(options, names, tmp_path):
    features, labels = make_blobs(600, 3, centers=[[0, 0, 0], [3, 1, 0]], random_state=0)
    seen = np.isin(np.arange(600), dcast.HierarchyBias(random_state=0).select(features, labels))
    model, found = fit(features, labels, seen, **options)
    assert names in str(model)
    model.save(tmp_path / "model.json")
    table = pd.DataFrame(features[~seen]).rename(columns=str)
    np.testing.assert_array_equal(dcast.load(tmp_path / "model.json").predict_proba(table), found)
