from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.cell import fit_cell
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.execution.selection import run_selection
from dcast_platform.study.grid import SelectionKey
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.preparing import prepare
from dcast_platform.study.schema import Study
from dcast_platform.study.sources import load_dataset
from support import write_study


def test_a_table_with_its_own_test_table(loans, tmp_path):
    loans[150:].iloc[:, ::-1].to_excel("test.xlsx", index=False)
    Path("studies").mkdir()
    entry = {"name": "own", "path": "../loans.csv", "target": "outcome", "test": "../test.xlsx"}
    study, _ = load_study(
        str(write_study(tmp_path / "studies", datasets=[entry | {"drop": "city"}]))
    )
    notes = []
    dataset = load_dataset(study.datasets[0], DataFolder.choose(), notes.append)
    assert (dataset.X.shape, dataset.n_test) == ((170, 5), 50)
    assert dataset.X[-50:, 0].tolist() == loans.income[150:].tolist()
    assert [dataset.classes[code] for code in dataset.y[-50:]] == loans.outcome[150:].tolist()
    assert "80 rows have no label" in notes[-1]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({}, "needs both path and target"),
        ({"traget": "outcome"}, "Did you mean 'target'?"),
        ({"target": "outcom"}, "The dataset 'own': loans.csv has no column 'outcom'"),
        ({"target": "outcome", "decimal": "x"}, "`decimal` takes . or ,"),
        ({"target": "city"}, "the class 'Oslo' has 1 rows"),
    ],
)
def test_a_bad_table_stops_the_study_before_it_starts(loans, tmp_path, cli, entry, words):
    loans.assign(city=["Oslo", *loans.city[1:]]).to_csv("loans.csv", index=False)
    study = write_study(tmp_path, datasets=[{"name": "own", "path": "loans.csv"} | entry])
    cli("run", study, "--out", "out").refused(words)
    assert not Path("out").exists()


class Grouped(LogisticRegression):
    def fit(self, X, y, groups=None):
        self.groups_ = groups
        return super().fit(X, y)


@pytest.mark.parametrize("bias", ["random", "natural"])
def test_subjects_are_no_feature_and_are_never_split(loans, tmp_path, bias):
    who = np.arange(len(loans)) // 4
    loans.assign(who=who, early=loans.index % 4 == 0).to_csv("loans.csv", index=False)
    entry = {"name": "own", "path": "loans.csv", "target": "outcome", "subject": "who"}
    entry |= {"selected": "early"} if bias == "natural" else {}
    study = {"name": "s", "datasets": [entry], "biases": [bias], "methods": ["plain"]}
    study["models"] = [{"name": "own", "estimator": Grouped()}]
    plan, datasets = prepare(make_plan(Study.model_validate(study), tmp_path), DataFolder.choose())
    dataset, key = datasets["own"], SelectionKey("own", 0, bias)
    assert "who" not in dataset.feature_names
    parts = plan.seeds.split(dataset, "own", 0)
    people = [set(who[rows]) for rows in (parts.pool, parts.unlabeled, parts.test)]
    assert (sum(map(len, people)), len(set.union(*people))) == (50, 50)
    assert len(people[2]) == pytest.approx(10, abs=1)
    selection = run_selection(plan, dataset, parts, key).selection
    assert not people[2] & set(who[selection.rows])
    problem = SelectionPools(dataset, selection).problem("labeled")
    fitted = fit_cell(plan, problem, next(iter(plan.grid.cells(key))))
    assert fitted.groups_.tolist() == who[selection.rows].tolist()
