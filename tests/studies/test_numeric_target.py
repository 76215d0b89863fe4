"""Studies of a numeric target."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean, wilcoxon
from sklearn import metrics
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast_platform
from dcast.errors import InputError
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.cell import fit_cell, run_cell
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.study.loading import load_study
from dcast_platform.study.metrics import RMSE
from dcast_platform.study.plan import make_plan
from dcast_platform.study.preparing import prepare
from studying import fill, prepared, selected, write_loans
from support import cells, dcast, mlflow_runs

RIDGE = {"name": "ridge", "class": "sklearn.linear_model.Ridge"}
OF_CLASSES = re.compile(r"accura|class|points|balanc|supervised|confidence", re.IGNORECASE)


def homes(rows=600, unit=1000.0, seed=0):
    rng = np.random.default_rng(seed)
    area, age = rng.normal(size=(2, rows)).round(3)
    town = rng.choice(["north", "south", "west"], rows)
    price = 20 + 3 * area - age + area**2 + rng.normal(size=rows) * np.where(town == "west", 3, 1)
    return pd.DataFrame({"area": area, "age": age, "town": town, "price": unit * price})


def dataset(table=None, **keys):
    table = homes() if table is None else table
    return {"name": "homes", "path": table, "target": "price"} | keys


def first_cell(method, model, **keys):
    plan, datasets = prepared(datasets=[dataset(**keys)], methods=[method], models=[model])
    key = SelectionKey("homes", 0, "tilt")
    pools = SelectionPools(datasets["homes"], selected(plan, datasets, key).selection)
    return plan, pools, Cell(*key, *plan.methods, *plan.models, 0)


class Shown:
    """A method that keeps what it was given, and predicts the mean."""

    def fit(self, X, y):
        self.y_ = y
        return self

    def predict(self, X):
        return np.full((len(X), 1), np.nanmean(self.y_))


class Broken(DummyRegressor):
    def predict(self, X):
        return np.full(len(X), np.nan)


def test_a_numeric_target_has_defaults_of_its_own():
    notes = []
    # As `run_study` sends it to the process that reads the data.
    sent = pickle.loads(pickle.dumps(make_plan(*load_study({"datasets": [dataset()]}))))
    plan, _ = prepare(sent, DataFolder.choose(), notes.append)
    assert ([*plan.biases], [*plan.methods]) == (["none", "cutoff"], ["plain", "auto"])
    assert plan.models["ensemble"].cls.__name__ == "EnsembleRegressor"
    assert (plan.study.metric, plan.cautions) == ("rmse", [])
    assert notes == ["homes: the target 'price' is taken as numeric."]


def test_the_key_task_overrules_the_guess():
    table = homes().assign(price=np.arange(600) % 4)
    found = {
        task: prepared(datasets=[dataset(table, task=task)])[1]["homes"]
        for task in (None, "classification", "regression")
    }
    assert found[None].classes == ("0", "1", "2", "3")
    assert found[None].digest() == found["classification"].digest()
    assert found["regression"].y.tolist() == table.price.tolist()


def test_the_digest_sees_a_change_in_a_fraction():
    tables = homes(unit=1), homes(unit=1).assign(price=lambda table: table.price + 1e-9)
    assert len({prepared(datasets=[dataset(t)])[1]["homes"].digest() for t in tables}) == 2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"methods": ["plain", "dcast-100"]}, "the method 'dcast-100' needs classes"),
        ({"methods": ["supervised"]}, "the method 'supervised' needs classes"),
        ({"methods": [{"name": "plain", "balanced": True}]}, "`balanced` in the method 'plain'"),
        ({"methods": [{"name": "m", "class": "dcast.STClassifier"}]}, "'m' needs classes"),
        ({"methods": [{"name": "auto", "balance_classes": True}]}, "numeric target: The method"),
        ({"models": ["lr"]}, "'homes' has a numeric target, but the model 'lr' needs classes"),
        ({"models": [{"name": "m", "class": "sklearn.naive_bayes.GaussianNB"}]}, "'m' needs cl"),
        ({"metric": "auc"}, "the metric roc_auc needs classes"),
        ({"datasets": [dataset(), "breast-cancer"]}, "the dataset 'breast-cancer' has classes"),
        ({"datasets": [dataset(target="town")], "models": [RIDGE]}, "'ridge' needs a numeric"),
        ({"datasets": ["mnist"], "methods": ["heckman"]}, "'heckman' needs a numeric target"),
        ({"datasets": ["mnist"], "metric": "r2"}, "the metric r2 needs a numeric target"),
        ({"datasets": [dataset(task="numeric")]}, "'classification' or 'regression'"),
        ({"methods": [{"name": "heckman", "excluded": ["aera"]}]}, "Did you mean 'area'?"),
        ({"biases": ["hierarchy"]}, "'hierarchy' leaves out homes. It needs classes."),
        ({"datasets": [dataset(homes().assign(street=1), subject="street")]}, "of 1 subjects"),
    ],
)
def test_what_needs_the_other_task_is_refused_by_name(settings, words):
    with pytest.raises(InputError, match=re.escape(words)):
        prepared(**{"datasets": [dataset()]} | settings)


def test_every_selection_works_or_leaves_the_dataset_out():
    table, notes = homes().assign(sold=lambda table: (table.area > 0.5).astype(int)), []
    working = ["random", "dirichlet", "joint", "cutoff", "score", "outcome", "tilt", "sites"]
    working += ["group", "natural"]
    # Whole numbers must not pass for classes.
    source = dataset(table.round({"price": 0}), group="town", selected="sold")
    plan, datasets = prepared(
        notes, datasets=[source], biases=[*working, "hierarchy", "class-rate"]
    )
    assert [key.bias for key in plan.grid.selections()] == working
    assert "The bias 'class-rate' leaves out homes. It needs classes." in notes
    for key in plan.grid.selections():
        result = selected(plan, datasets, key)
        (record,) = result.classes
        assert record.rows == result.selection.rows.tolist()
        assert table.sold[record.rows].eq(key.bias == "natural").all()


def test_a_split_spans_the_target_and_keeps_subjects_together():
    table = homes().assign(street=np.arange(600) // 4)
    plan, datasets = prepared(datasets=[dataset(table, drop="street")])
    fifths = pd.qcut(table.price, 5, labels=False)
    assert fifths[plan.seeds.split(datasets["homes"], "homes", 0).test].value_counts().eq(24).all()
    plan, datasets = prepared(datasets=[dataset(table, subject="street")])
    parts = vars(plan.seeds.split(datasets["homes"], "homes", 0)).values()
    assert [table.street[part].nunique() for part in parts] == [35, 85, 30]


def test_a_test_table_is_kept():
    plan, datasets = prepared(datasets=[dataset(test=homes(50, seed=1))])
    test = plan.seeds.split(datasets["homes"], "homes", 0).test
    assert sorted(datasets["homes"].y[test]) == sorted(homes(50, seed=1).price)


def test_the_scores_are_scikit_learns():
    plan, pools, cell = first_cell("plain", RIDGE, group="town")
    result, problem, truth = run_cell(plan, pools, cell), pools.problem("labeled"), pools.truth.test
    predicted = Ridge().fit(problem.X_labeled, problem.y_labeled).predict(problem.X_test)
    peers = metrics.root_mean_squared_error, metrics.mean_absolute_error, metrics.r2_score
    assert [result.rmse, result.mae, result.r2] == pytest.approx(
        [f(truth, predicted) for f in peers]
    )
    west = pools.truth.test_groups.spelled() == "west"
    expected = pytest.approx(peers[0](truth[west], predicted[west]))
    assert result.worst_group_rmse == result.group_rmse["west"] == expected
    assert np.isnan([result.accuracy, result.coverage]).all()


class WithPool(LinearRegression):
    def fit(self, X, y, X_unlabeled=None):
        self.pool_ = X_unlabeled
        return super().fit(X, y)

    def predict_interval(self, X, level):
        return np.tile([-np.inf, level * 25_000], (len(X), 1))


@pytest.mark.parametrize("method", ["plain", "auto"])
def test_auto_gives_the_model_the_pool(method):
    plan, pools, cell = first_cell(method, {"name": "m", "estimator": WithPool()})
    problem = pools.problem("all")
    assert fit_cell(plan, problem, cell).pool_ is (
        problem.X_unlabeled if method == "auto" else None
    )
    assert run_cell(plan, pools, cell).coverage == np.mean(pools.truth.test <= 22_500)


def test_a_users_method_gets_nan_for_no_label():
    plan, pools, cell = first_cell({"name": "mine", "estimator": Shown()}, RIDGE)
    shown = fit_cell(plan, pools.problem("labeled"), cell).y_
    assert np.isnan(shown).sum() == len(pools.truth.pool)
    assert run_cell(plan, pools, cell).status == "ok"


@pytest.mark.filterwarnings("ignore:Heckman")
def test_heckman_excludes_columns_by_their_names():
    method = {"name": "heckman", "excluded": ["area", "town"]}
    plan, pools, cell = first_cell(method, RIDGE)
    fitted = fit_cell(plan, problem := pools.problem("all"), cell)
    (seen,) = problem.X_labeled[:, fitted.to_plain()["columns"]].T
    age = homes().set_index("price").age[problem.y_labeled]
    assert np.corrcoef(seen, age)[0, 1] == pytest.approx(1)


def test_a_prediction_that_is_no_number_fails_the_cell(tmp_path):
    fill(tmp_path, datasets=[dataset()], models=[{"name": "m", "estimator": Broken()}])
    results = dcast_platform.open_results(tmp_path)
    assert "not finite" in results.failures.error.item()
    assert "No cell succeeded for plain with m" in repr(results)


def test_importance_weighting_leaves_out_a_model_without_weights():
    models = {"near": KNeighborsRegressor(), "piped": make_pipeline(StandardScaler(), Ridge())}
    entries = [{"name": name, "estimator": model} for name, model in models.items()]
    plan, _ = prepared(datasets=[dataset()], models=entries, methods=["importance-weighting"])
    assert [arm.model for arm in plan.grid.arms] == ["piped"]


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """Six tables, whose units run from a millionth to a billion."""
    tables = [homes(300, 1000.0 ** (n - 2), n) for n in range(6)]
    study = {
        "datasets": [dataset(t, name=f"t{n}", group="town") for n, t in enumerate(tables)],
        "biases": ["none", "cutoff"],
        "models": [RIDGE],
        "methods": ["plain", "heckman", {"name": "mean", "estimator": Shown()}],
        "runs": 2,
    }
    fill(folder := tmp_path_factory.mktemp("numeric"), **study)
    return folder, study


@pytest.mark.parametrize("metric", ["rmse", "mae", "r2", "worst_group_rmse"])
def test_gains_in_an_error_are_relative(filled, metric):
    folder, study = filled
    saved, table = fill(folder, **study, metric=metric), cells(folder)
    assert len(saved.cells) == len(table)
    results = dcast_platform.open_results(folder)
    scores = table.groupby(["bias", "method", "dataset"])[metric].median()
    ours, plain = scores["cutoff", "mean"], scores["cutoff", "plain"]
    arm = results.overall.set_index("method").loc["mean"]
    if metric == "r2":
        expected = [ours.mean(), (ours - plain).mean(), (ours - plain).min()]
        expected += [wilcoxon(ours - plain).pvalue, (scores["none", "plain"] - plain).mean()]
    else:
        ratio = ours / plain
        expected = [gmean(ours), 1 - gmean(ratio), 1 - ratio.max(), wilcoxon(np.log(ratio)).pvalue]
        expected += [1 - gmean(scores["none", "plain"] / plain)]
        assert results.effects.query("method == 'mean'").gain.tolist() == pytest.approx(
            [*1 - ratio]
        )
    assert arm[[metric, "gain", "worst", "p", "cost"]].tolist() == pytest.approx(expected)
    assert arm.low < arm.gain < arm.high
    assert not OF_CLASSES.search(repr(results).partition("\n")[2])


def test_an_error_of_zero_has_a_finite_gain():
    assert RMSE.gain(np.array([0.0, 0, 1]), np.array([0.0, 1, 0])) == pytest.approx([0, 1, -1e9])


def test_a_folder_keeps_its_task(filled, tmp_path):
    with pytest.raises(InputError, match="holds a regression study"):
        fill(filled[0], datasets=[write_loans(tmp_path / "loans.csv")])


def test_a_study_runs_from_its_file_to_the_report_and_mlflow(tmp_path):
    homes().to_csv(tmp_path / "homes.csv", index=False)
    (tmp_path / "s.yaml").write_text(
        "datasets: [{name: homes, path: homes.csv, target: price, group: town}]\n"
        "runs: 2\nseeds: 1\n"
    )
    outcome = dcast("run", tmp_path / "s.yaml", "--out", out := tmp_path / "out", "--cpus", 1)
    assert "Gains are in percent of RMSE saved over plain" in outcome.succeeded().out
    table = cells(out)
    assert table.status.tolist() == ["ok"] * 6
    assert table.coverage.between(0.6, 1).all()

    page = re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", Path(out, "report.html").read_text())
    assert "Each group's RMSE" in page.replace("&#39;", "'")
    assert OF_CLASSES.findall(page) == []

    client, runs = mlflow_runs(f"sqlite:///{out / 'mlflow.db'}")
    (auto,) = (run for run in runs if run.data.params.get("method") == "auto")
    expected = table[table.method == "auto"].sort_values("run").rmse
    history = sorted((m.step, m.value) for m in client.get_metric_history(auto.info.run_id, "rmse"))
    assert history == list(enumerate(expected))
    assert auto.data.metrics["median_rmse"] == pytest.approx(expected.median())
    assert "group_rmse.west" in auto.data.metrics


def test_dcast_bias_takes_a_numeric_target(cli, tmp_path):
    homes().round({"price": 0}).to_csv(table := tmp_path / "homes.csv", index=False)
    command = "bias", table, "--target", "price", "--out", (out := tmp_path / "few.csv")
    cli(*command).refused("hierarchy bias needs classes", "--kind cutoff")
    printed = cli(*command, "--kind", "outcome", "--n-labeled", 100).succeeded().out
    header, _, row = map(str.split, printed.splitlines())
    assert (header, row[:2]) == (["rows", "selected", "KS", "p"], ["600", "100"])
    assert pd.read_csv(out).price.mean() > homes().price.mean() + 1000
