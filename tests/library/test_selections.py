"""The selections that people meet: each does what its description says."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.datasets import make_blobs

import dcast
from dcast.bias.base import apply_bias
from dcast.bias.sampling import SampledBias
from dcast.registry import BIASES

SAMPLED = [k.cls for k in BIASES.values() if k.cls and issubclass(k.cls, SampledBias)]
N = 6000
rng = np.random.default_rng(0)
y = (rng.random(N) < 0.35).astype(int)
# The first three features tell the class, and the others are noise.
X = rng.normal(size=(N, 6)) + np.outer(y, [1.5, 1.5, 1.5, 0, 0, 0])


def select(bias, X, y):
    return apply_bias(bias, X, y, group=np.arange(len(y)) % 2, selected=np.arange(len(y)) % 4 > 0)


@pytest.mark.parametrize("bias", SAMPLED)
def test_the_number_of_rows_and_three_of_every_class(bias):
    labels = np.where(np.arange(N) < 4, 2, y)
    for n_rows, n_labeled, expected in (1000, None, 150), (100, None, 50), (1000, 20, 20):
        rows = select(bias(n_labeled, random_state=0), X[:n_rows], labels[:n_rows])
        assert len(rows) == expected
        assert np.bincount(labels[rows], minlength=3).min() >= 3
    with pytest.raises(ValueError, match=r"n_labeled.* at least 9"):
        select(bias(8), X[:100], labels[:100])


def test_cutoff_keeps_60_percent_on_either_side_of_a_telling_feature():
    ranks, found = X.argsort(axis=0).argsort(axis=0) / N, set()
    for seed in range(30):
        chosen = ranks[dcast.CutoffBias(500, random_state=seed).select(X, y)]
        (column,) = np.flatnonzero(np.ptp(chosen, axis=0) < 0.9)
        low, high = chosen[:, column].min().round(1), chosen[:, column].max().round(1)
        found.add((column, low, high))
    assert found == {(column, *ends) for column in range(3) for ends in [(0, 0.6), (0.4, 1)]}


def test_cutoff_on_a_named_feature_takes_the_nearest_rows_of_a_class_beyond_it():
    frame = pd.DataFrame({"kind": ["p", "q"] * 10, "noise": X[:20, 5], "age": np.arange(20)})
    bias = dcast.CutoffBias(9, share=0.3, feature="age", side="lower")
    labels = np.arange(20) >= 10
    assert bias.select(frame, labels).tolist() == [0, 1, 2, 3, 4, 5, 10, 11, 12]
    named = bias.select(frame[["noise", "age"]].to_numpy(), labels, feature_names=["noise", "age"])
    assert named.tolist() == [0, 1, 2, 3, 4, 5, 10, 11, 12]
    with pytest.warns(UserWarning, match="Only 9 rows can be labeled, not 15"):
        bias.set_params(n_labeled=15).select(frame, labels)


def test_score_keeps_the_60_percent_that_look_most_like_the_commonest_class():
    line = X[:, :1]
    rows = dcast.ScoreBias(3600, noise=0, random_state=0).select(line, y)
    assert set(rows) == set(line.ravel().argsort()[:3600])
    noisy = dcast.ScoreBias(3600, random_state=0).select(line, y)
    assert 0.7 < np.isin(noisy, rows).mean() < 0.95


def test_only_outcome_knows_the_label_where_the_features_do_not():
    def share(bias):
        return y[bias(3000, random_state=0).select(X[:, 3:], y)].mean()

    assert share(dcast.ScoreBias) == pytest.approx(0.35, abs=0.03)
    assert share(dcast.OutcomeBias) < 0.25


def test_tilt_rises_logistically_along_the_first_component():
    position = np.repeat([-1.0, 0, 0, 1], 5000) * 2**0.5
    table = np.column_stack([position, position])
    rows = dcast.TiltBias(1500, random_state=0).select(table, np.arange(20000) % 2)
    chances = expit(2 * position[::5000])
    assert np.bincount(rows // 5000) / 1500 == pytest.approx(chances / chances.sum(), abs=0.03)


def test_sites_are_two_of_six_clusters():
    centres = 30 * np.array([[np.cos(a), np.sin(a)] for a in np.arange(6) * np.pi / 3])
    points, site = make_blobs(30000, centers=centres, random_state=0)
    rows = dcast.SitesBias(1000, random_state=0).select(points, np.arange(30000) % 2)
    counts = np.sort(np.bincount(site[rows]))
    assert counts[4] > 400
    assert counts[:4].mean() / counts[4:].mean() == pytest.approx(0.03, abs=0.012)


def test_class_rate_neglects_half_of_the_classes():
    labels = np.arange(40000) % 4
    rows = dcast.ClassRateBias(2400, random_state=0).select(np.zeros((40000, 1)), labels)
    counts = np.sort(np.bincount(labels[rows]))
    assert counts == pytest.approx([200, 200, 1000, 1000], rel=0.15)


@pytest.mark.parametrize("value", ["b", None])
def test_group_neglects_one_value(value):
    group = np.array(["a", "b", "c"])[np.arange(30000) % 3]
    bias = dcast.GroupBias(2100, value=value, random_state=0)
    counts = pd.Series(group[bias.select(np.zeros((30000, 1)), [0, 1] * 15000, group=group)])
    assert counts.value_counts().tolist() == pytest.approx([1000, 1000, 100], abs=60)
    assert value in (None, counts.value_counts().idxmin())


def test_natural_draws_marked_rows_only():
    marked = X[:, 4] > 1
    assert marked[dcast.NaturalSelection().select(X, y, selected=marked)].all()
    assert not marked[dcast.NaturalSelection(rate=0.5).select(X, y, selected=marked)].all()


@pytest.mark.parametrize(
    ("bias", "table", "columns", "words"),
    [
        (dcast.CutoffBias(), X > 0, {}, "needs a numeric feature"),
        (dcast.CutoffBias(feature="agee"), pd.DataFrame({"age": X[:, 0]}), {}, "mean 'age'"),
        (dcast.CutoffBias(feature=6), X, {}, "There are 6"),
        (dcast.TiltBias(), X * 0, {}, "a feature that varies"),
        (dcast.SitesBias(), X[:, :2] > 0, {}, "4 different rows"),
        (dcast.GroupBias(), X, {}, "needs `group`"),
        (dcast.GroupBias(), X, {"group": np.zeros(N)}, "2 groups or more"),
        (dcast.GroupBias(value="x"), X, {"group": y}, "Choose from: 0, 1"),
        (dcast.NaturalSelection(), X, {}, "needs `selected`"),
        (dcast.NaturalSelection(), X, {"selected": y + 1}, "1 or 0"),
        (dcast.NaturalSelection(), X, {"selected": y[:5]}, "has shape"),
    ],
)
def test_a_table_that_cannot_take_a_selection(bias, table, columns, words):
    with pytest.raises(dcast.InputError, match=words):
        bias.select(table, y, **columns)


PRICE = np.exp(X[:, 3] + X[:, 4] + rng.normal(size=N))


@pytest.mark.parametrize("bias", sorted(set(SAMPLED) - {dcast.ClassRateBias}, key=str))
def test_a_quantity_is_one_class_also_in_whole_numbers(bias):
    rows = select(bias(40, random_state=0), X, PRICE)
    cents, columns = np.round(1e8 * PRICE).astype(int), {"group": np.arange(N) % 2}
    columns["selected"] = np.arange(N) % 4 > 0
    whole = apply_bias(bias(40, random_state=0), X, cents, task="regression", **columns)
    assert len(rows) == 40
    assert whole.tolist() == rows.tolist()


def test_dirichlet_takes_a_quantity_as_one_class():
    bias = dcast.DirichletBias(40, random_state=0)
    assert bias.select(X, PRICE).tolist() == bias.select(X, np.zeros(N, int)).tolist()


@pytest.mark.parametrize("bias", [dcast.ClassRateBias, dcast.HierarchyBias])
def test_a_selection_by_class_refuses_a_quantity(bias):
    with pytest.raises(ValueError, match=f"{bias.__name__} needs classes"):
        bias().select(X, PRICE)


def test_cutoff_for_a_quantity_is_on_a_feature_that_correlates_with_it():
    value, ranks = X[:, 3] - X[:, 4] + X[:, 5], X.argsort(axis=0).argsort(axis=0) / N
    chosen = (ranks[dcast.CutoffBias(500, random_state=s).select(X, value)] for s in range(12))
    assert {np.ptp(rows, axis=0).argmin() for rows in chosen} == {3, 4, 5}


def test_score_favours_high_quantities_and_only_outcome_knows_their_residuals():
    line, residuals = X[:, 3:4], np.log(PRICE) - X[:, 3]
    by_score = dcast.ScoreBias(3000, random_state=0).select(line, PRICE)
    by_outcome = dcast.OutcomeBias(3000, random_state=0).select(line, PRICE)
    assert line[by_score].mean() > 0.5
    assert abs(residuals[by_score].mean()) < 0.1
    assert residuals[by_outcome].mean() > 0.3
