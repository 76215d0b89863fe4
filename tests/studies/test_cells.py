"""The protocol of one cell, with no Ray."""

import dataclasses

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import ks_2samp
from sklearn import metrics
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from dcast.registry import METHODS
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.splits import split
from dcast_platform.execution.cell import fit_cell, run_cell
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.execution.selection import run_selection
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from support import penalty, write_study


def prepare(folder, name="breast-cancer", **settings):
    plan = make_plan(*load_study(str(write_study(folder, datasets=[name], **settings))))
    dataset, key = CATALOGUE[name].read(), SelectionKey(name, 0, next(iter(plan.biases)))
    result = run_selection(plan, dataset, plan.seeds.split(dataset, name, 0), key)
    return plan, dataset, result


def test_splits_are_stratified_and_share_the_test_set(tmp_path):
    plan, dataset, _ = prepare(tmp_path)
    first, second = (plan.seeds.split(dataset, "breast-cancer", run) for run in (0, 1))
    assert np.array_equal(first.test, second.test)
    assert not np.array_equal(first.pool, second.pool)
    assert sorted([*first.pool, *first.unlabeled, *first.test]) == list(range(569))
    assert np.bincount(dataset.y[first.test]).tolist() == [42, 71]
    assert np.bincount(dataset.y[first.pool]).tolist() == [51, 86]


def test_the_order_of_a_sorted_file_does_not_give_hidden_labels_away():
    y = np.repeat([0, 1], 2000)
    parts = split(Dataset(np.zeros((len(y), 1)), y, ("a", "b")), test_seed=0, run_seed=1)
    for hidden in (parts.unlabeled, parts.test):
        assert y[hidden[:300]].mean() == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("name", ["breast-cancer", "mnist"])
@pytest.mark.parametrize("scaling", ["labeled", "all"])
def test_a_supervised_cell_equals_the_obvious_script(tmp_path, name, scaling):
    plan, dataset, selected = prepare(tmp_path, name, scaling=scaling)
    rows, parts = selected.selection.rows, selected.selection.split
    seen = rows if scaling == "labeled" else [*rows, *parts.unlabeled]
    X = dataset.X[:, dataset.X[seen].std(axis=0) > 0]
    X, y = StandardScaler().fit(X[seen]).transform(X), dataset.y
    model = LogisticRegression(**penalty(5), max_iter=1000, class_weight="balanced").fit(
        X[rows], y[rows]
    )
    truth, predicted, p = (
        y[parts.test],
        model.predict(X[parts.test]),
        model.predict_proba(X[parts.test]),
    )

    pools = SelectionPools(dataset, selected.selection)
    result = run_cell(plan, pools, Cell(*selected.key, "supervised", "lr", 0))
    assert result.accuracy == metrics.accuracy_score(truth, predicted)
    assert result.balanced_accuracy == pytest.approx(
        metrics.balanced_accuracy_score(truth, predicted)
    )
    assert result.log_loss == pytest.approx(metrics.log_loss(truth, p))
    auc = metrics.roc_auc_score(truth, p if name == "mnist" else p[:, 1], multi_class="ovr")
    assert result.roc_auc == pytest.approx(auc)


def test_the_recorded_shift_equals_scipys(tmp_path):
    _, dataset, selected = prepare(tmp_path)
    pool = selected.selection.split.pool
    for code, record in enumerate(selected.classes):
        parts = dataset.X[record.rows], dataset.X[pool[dataset.y[pool] == code]]
        expected = ks_2samp(*(cdist(part, part).sum(axis=1) / (len(part) - 1) for part in parts))
        assert (record.statistic, record.p_value) == pytest.approx(tuple(expected))
        assert (sum(record.selected_counts), sum(record.pool_counts)) == tuple(map(len, parts))


@pytest.mark.parametrize(
    "method", [n for n, kind in METHODS.items() if not (kind.imports or kind.is_for_quantities)]
)
def test_scrambling_hidden_labels_changes_no_prediction(tmp_path, method):
    plan, dataset, selected = prepare(tmp_path, methods=[method])
    hidden = np.setdiff1d(np.arange(569), selected.selection.rows)
    y = dataset.y.copy()
    y[hidden] = np.random.default_rng(0).permutation(y[hidden])
    cell, predictions, accuracies = Cell(*selected.key, method, "lr", 0), [], []
    for version in (dataset, dataclasses.replace(dataset, y=y)):
        pools = SelectionPools(version, selected.selection)
        problem = pools.problem("labeled")
        predictions.append(fit_cell(plan, problem, cell).predict_proba(problem.X_test))
        accuracies.append(run_cell(plan, pools, cell).accuracy)
    np.testing.assert_array_equal(*predictions)
    assert accuracies[0] > 0.8 > 0.65 > accuracies[1]


def test_pseudo_labels_are_scored_up_to_the_kept_iteration(tmp_path):
    plan, dataset, selected = prepare(tmp_path, methods=["dcast-100"])
    pools, cell = (
        SelectionPools(dataset, selected.selection),
        Cell(*selected.key, "dcast-100", "lr", 0),
    )
    result, model = run_cell(plan, pools, cell), fit_cell(plan, pools.problem("labeled"), cell)
    n = len(selected.selection.rows)
    right = model.transduction_[n:] == dataset.y[selected.selection.split.unlabeled]
    when = model.labeled_iter_[n:]
    assert result.n_pseudo == model.history_[model.best_iter_].n_pseudo > 0
    assert result.pseudo_accuracy == right[(when > 0) & (when <= model.best_iter_)].mean()
    expected = [right[when == iteration].mean() for iteration in range(1, when.max() + 1)]
    assert result.pseudo_accuracy_by_iteration == pytest.approx(expected)


def test_a_users_models_and_methods(tmp_path):
    plan, dataset, selected = prepare(
        tmp_path,
        biases=[{"name": "low", "class": "own_classes.LowestRows", "feature": 4}],
        models=[
            {"name": "bayes", "class": "sklearn.naive_bayes.GaussianNB"},
            {"name": "trees", "class": "sklearn.ensemble.ExtraTreesClassifier", "n_estimators": 9},
        ],
        methods=[
            "kmm",
            {"name": "cast", "max_iter": 2},
            {"name": "own", "class": "own_classes.Recentre"},
            {"name": "sk", "class": "sklearn.semi_supervised.SelfTrainingClassifier"},
        ],
    )
    pools = SelectionPools(dataset, selected.selection)
    results = [run_cell(plan, pools, cell) for cell in plan.grid.cells(selected.key)]
    assert [result.error for result in results] == [None] * 8
    assert min(result.accuracy for result in results) > 0.55
    assert {result.n_labeled for result in results} == {40}


def test_a_method_that_sees_no_unlabeled_row(tmp_path):
    bagging = {"class": "sklearn.ensemble.BaggingClassifier", "bootstrap": False}
    methods = ["supervised", {"name": "ensemble", "unlabeled": "none", **bagging}]
    plan, dataset, selected = prepare(tmp_path, methods=methods)
    pools = SelectionPools(dataset, selected.selection)
    one, ten = (run_cell(plan, pools, cell) for cell in plan.grid.cells(selected.key))
    assert ten.log_loss == pytest.approx(one.log_loss, rel=0.01)  # Every lr is the same.


def test_dcast_plus_scales_on_all_rows_and_belongs_on_the_actor(tmp_path):
    plan, dataset, selected = prepare(tmp_path, methods=["dcast-plus"])
    method, (cell,) = plan.methods["dcast-plus"], plan.grid.cells(selected.key)
    assert (method.scaling, method.self_trains) == ("all", True)
    result = run_cell(plan, SelectionPools(dataset, selected.selection), cell)
    assert (result.n_pseudo, result.iterations) == (len(selected.selection.split.unlabeled), 1)
    assert result.pseudo_accuracy_by_iteration == [result.pseudo_accuracy]
