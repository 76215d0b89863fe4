"""Studies of the selections that people meet: their datasets, their splits and their scores."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest
from fairlearn import metrics as fair
from sklearn.metrics import accuracy_score

from dcast.errors import InputError
from dcast_platform.analysis.status import count_cells
from dcast_platform.analysis.summary import summarise
from dcast_platform.datasets.dataset import Groups
from dcast_platform.execution import fairness
from dcast_platform.execution.cell import fit_cell, run_cell
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.report import answer
from dcast_platform.store.folder import Folder
from dcast_platform.study.grid import SelectionKey
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from studying import fill, prepared, selected, write_loans
from support import ROOT, cells

pytestmark = pytest.mark.quick


@pytest.fixture
def loans(tmp_path):
    return write_loans(tmp_path / "loans.csv")


def test_marked_rows_are_labeled_and_the_others_are_the_population(loans):
    plan, datasets = prepared(
        datasets=[loans | {"selected": "approved"}], biases=["none", "natural"]
    )
    marked = pd.read_csv(loans["path"]).approved.to_numpy() == 1
    none, natural = (selected(plan, datasets, key).selection for key in plan.grid.selections())
    assert len(natural.rows) == 150
    assert marked[natural.rows].all()
    assert sorted([*none.rows, *natural.split.unlabeled, *natural.split.test]) == [
        *np.flatnonzero(~marked)
    ]
    assert np.array_equal(none.split.test, natural.split.test)
    assert not any("approved" in name for name in datasets["loans"].feature_names)


@pytest.mark.parametrize(("yes", "no"), [("Yes", "no"), ("TRUE", "FALSE"), (1.0, 0.0)])
def test_marks_as_people_type_them(tmp_path, yes, no):
    loans = write_loans(tmp_path / "t.csv", approved=[yes, no] * 500)
    _, datasets = prepared(datasets=[loans | {"selected": "Approved"}], biases=["natural"])
    assert datasets["loans"].selected.tolist() == [True, False] * 500


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"selected": "region"}, "`selected: 'region'` must hold 1 or 0"),
        ({"selected": "aproved"}, "Did you mean 'approved'"),
        ({"selected": "all"}, "0 rows in t.csv that `selected` does not mark"),
        ({"group": "income"}, "`group: 'income'` must hold 2 to 100 different values"),
        ({"group": "regoin"}, "Did you mean 'region'"),
    ],
)
def test_a_column_that_cannot_serve_is_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        prepared(datasets=[write_loans(tmp_path / "t.csv", all=1) | keys])


def test_a_dataset_is_left_out_of_a_bias_that_it_cannot_take(tmp_path, loans):
    words = write_loans(tmp_path / "words.csv", 400) | {"name": "words", "drop": ["income", "debt"]}
    biases = ["cutoff", "group", "natural", {"name": "many", "kind": "tilt", "n_labeled": 120}]
    study = {"datasets": [loans | {"group": "region"}, words], "biases": biases}
    notes = []
    plan, _ = prepared(notes, **study)
    assert [(key.dataset, key.bias) for key in plan.grid.selections()] == [
        ("loans", "cutoff"),
        ("loans", "group"),
        ("loans", "many"),
    ]
    assert len(plan.grid) == 3
    for text in (
        "'cutoff' leaves out words. A cutoff needs a numeric feature",
        "'group' leaves out words. It needs the dataset's key `group`",
        "'natural' leaves out loans, words. It needs the dataset's key `selected`",
        "'many' leaves out words. Too few rows can be labeled for `n_labeled: 120`",
    ):
        assert text in "\n".join(notes)
    fill(tmp_path / "out", **study)
    assert count_cells(Folder(tmp_path / "out")).loc["plain"].tolist() == [3, 0, 0, 0]


def test_it_is_an_error_if_no_bias_is_left(cli, tmp_path):
    flags = "--biases", "none,group", "--out", tmp_path / "out"
    cli("run", "quick", *flags).refused("No dataset can take a bias", "`group`")
    assert not (tmp_path / "out").exists()


def test_one_bias_under_two_names_and_a_named_cutoff(loans):
    low = {"kind": "cutoff", "feature": "debt", "side": "lower"}
    biases = [low | {"name": f"low-{n}", "n_labeled": n} for n in (40, 120)]
    plan, datasets = prepared(datasets=[loans], biases=biases)
    debt = pd.read_csv(loans["path"]).debt
    few, many = (selected(plan, datasets, key).selection for key in plan.grid.selections())
    assert (len(few.rows), len(many.rows)) == (40, 120)
    assert debt[many.rows].max() <= debt[many.split.pool].quantile(0.61)


def test_the_group_bias_neglects_the_named_group(loans):
    bias = {"name": "group", "value": "west", "n_labeled": 100, "rate": 0}
    plan, datasets = prepared(
        datasets=[loans | {"group": "region", "drop": "region"}], biases=[bias]
    )
    rows = selected(plan, datasets, SelectionKey("loans", 0, "group")).selection.rows
    assert set(pd.read_csv(loans["path"]).region[rows]) == {"north", "south"}


def test_spellings_of_a_group_are_one_and_a_gap_is_none(tmp_path):
    loans = write_loans(tmp_path / "t.csv", region=["North", "North", " north", "South", ""] * 200)
    groups = prepared(datasets=[loans | {"group": "region"}])[1]["loans"].groups
    assert groups.spelled()[:5].tolist() == ["North", "North", "North", "South", None]


def test_a_dataset_of_the_catalogue_may_name_a_group(data_dir):
    groups = prepared(datasets=[{"name": "adult", "group": "sex"}])[1]["adult"].groups
    assert dict(zip(groups.names, np.bincount(groups.codes), strict=True)) == {
        "Female": 16192,
        "Male": 32650,
    }
    with pytest.raises(InputError, match="Did you mean 'mean radius'"):
        prepared(datasets=[{"name": "breast-cancer", "group": "mean-radius"}])


def test_fairness_equals_fairlearns(tmp_path, loans):
    study = {"datasets": [loans | {"group": "region"}], "biases": ["group"]}
    plan, datasets = prepared(**study)
    (cell,) = plan.grid
    selection = selected(plan, datasets, cell.selection).selection
    pools = SelectionPools(datasets["loans"], selection)
    problem, result = pools.problem("labeled"), run_cell(plan, pools, cell)
    model, test = (
        fit_cell(plan, problem, cell),
        pd.read_csv(loans["path"]).iloc[selection.split.test],
    )
    pair = (test.outcome == "unpaid").astype(int), model.predict(problem.X_test)
    by = {"sensitive_features": test.region}
    frame = fair.MetricFrame(metrics=accuracy_score, y_true=pair[0], y_pred=pair[1], **by)
    assert result.group_accuracy == pytest.approx(frame.by_group.to_dict())
    assert result.worst_group_accuracy == pytest.approx(frame.group_min())
    assert 0 < result.tpr_gap == pytest.approx(fair.true_positive_rate_difference(*pair, **by))
    assert 0 < result.fpr_gap == pytest.approx(fair.false_positive_rate_difference(*pair, **by))
    assert result.confidence == pytest.approx(
        model.predict_proba(problem.X_test).max(axis=1).mean()
    )

    fill(tmp_path / "out", **study)
    summary = summarise(Folder(tmp_path / "out"))
    assert dict(cells(tmp_path / "out").group_accuracy[0]) == result.group_accuracy
    assert summary.groups.set_index("group").accuracy.to_dict() == result.group_accuracy
    assert summary.overall.tpr_gap.item() == result.tpr_gap
    table = answer.fairness(summary)
    assert dict(zip(table.header, table.rows[0], strict=True)) == {
        "Bias": cell.bias,
        "Method": "plain with lr (baseline)",
        "Worst-group accuracy": f"{result.worst_group_accuracy:.1%}",
        "TPR difference": f"{result.tpr_gap:.1%}",
        "FPR difference": f"{result.fpr_gap:.1%}",
    }


def test_a_group_with_no_such_row_has_no_rate():
    groups = Groups(("a", "b", "c", "absent"), np.array([0, 0, 1, 1, 2, -1]))
    truth, predicted = np.array([1, 1, 1, 1, 0, 1]), np.array([1, 1, 1, 0, 0, 0])
    assert fairness.group_means(truth == predicted, groups) == {"a": 1, "b": 0.5, "c": 1}
    assert fairness.positive_rate_gap(truth == 1, predicted, groups) == 0.5
    assert np.isnan(fairness.positive_rate_gap(truth == 0, predicted, groups))
    assert (
        fair.true_positive_rate_difference(truth[:5], predicted[:5], sensitive_features=[*"aabbc"])
        == 1
    )


def test_resplit_draws_a_test_set_each_run_unless_the_user_gave_one(tmp_path, loans):
    given = loans | {"name": "given", "test": write_loans(tmp_path / "test.csv", 50)["path"]}
    notes = []
    plan, datasets = prepared(notes, datasets=[loans, given], resplit=True)
    first, second = (plan.seeds.split(datasets["loans"], "loans", run) for run in (0, 1))
    assert len(np.intersect1d(first.test, second.test)) < 60
    assert sorted([*second.pool, *second.unlabeled, *second.test]) == list(range(1000))
    assert sorted(plan.seeds.split(datasets["given"], "given", 1).test) == list(range(1000, 1050))
    assert "given keeps its `test` table in every run, in spite of `resplit`." in notes


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv, pyarrow.csv.read_csv])
def test_a_frame_stands_for_its_file(tmp_path, loans, read):
    loans |= {"group": "region", "test": write_loans(tmp_path / "test.csv", 50)["path"]}
    fill(tmp_path / "out", datasets=[loans])
    frames = {key: read(loans[key]) for key in ("path", "test")}
    saved = fill(tmp_path / "out", datasets=[loans | frames])
    assert len(saved.cells) == 1
    assert saved.manifest.datasets["loans"].source["path"] == "(a frame)"


def test_a_path_may_begin_with_a_variable(tmp_path, monkeypatch):
    monkeypatch.setenv("DCAST_TABLES", str(tmp_path))
    plan = make_plan(*load_study(str(ROOT / "benchmarks" / "studies" / "real-tables.yaml")))
    assert plan.study.datasets[0].path == str(tmp_path / "credit_default.csv.gz")
    real = make_plan(*load_study("real"))
    assert plan.methods.keys() == real.methods.keys()
    assert len(real.seeds.resplit) == 11
