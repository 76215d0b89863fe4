from pathlib import Path

import pytest

from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.study.loading import load_study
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
