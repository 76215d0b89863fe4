"""Verdicts on made-up results, whose counts are known by construction."""

import numpy as np
import pytest

from dcast_platform.analysis.claims import check_claims
from dcast_platform.analysis.summary import summarise
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS, SELECTIONS
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from support import write_study

NAMES = list(CATALOGUE)
# The number of datasets on which each gains. It loses on the others.
WINS = {"cast": 8, "dcast-10": 8, "dcast-100": 11, "st": 1}
KS = {"hierarchy": 0.6, "random": 0.1, "dirichlet": 0.3, "joint": 0.2}


def made_up(folder, **settings):
    study = {"datasets": NAMES, "models": ["nn"], "methods": ["supervised", *WINS], "runs": 6}
    plan = make_plan(*load_study(str(write_study(folder, **study | settings))))
    results = Folder(folder / "results")
    dataset = Dataset(np.eye(2), np.arange(2), ("a", "b"))
    Manifest.of(plan, dict.fromkeys(NAMES, dataset)).write(results)
    cells = []
    for cell in plan.grid:
        gain = 0.01 * (cell.run + 1) * (cell.method in WINS)
        sign = 1 if NAMES.index(cell.dataset) < WINS.get(cell.method, 0) else -1
        scores = {"accuracy": 0.8 + sign * gain, "log_loss": 0.5 + gain}
        cells.append(cell._asdict() | {"status": "ok"} | scores)
    CELLS.append(results, cells)
    shifts = [key._asdict() | {"statistic": KS[key.bias]} for key in plan.grid.selections()]
    SELECTIONS.append(results, shifts)
    return results


@pytest.mark.parametrize("metric", ["accuracy", "log_loss"])
def test_counts_and_verdicts_go_by_accuracy(tmp_path, metric):
    claims = check_claims(summarise(made_up(tmp_path, biases=list(KS), metric=metric)))
    assert claims[claims.number.isin([1, 3])][["paper", "ours", "holds"]].to_numpy().tolist() == [
        ["11", "11", True],
        ["11", "0", False],
        ["8", "11", False],
        ["9", "0", False],
        ["10", "8", True],
        ["11", "8", False],
        ["10", "11", True],
        ["10", "10", True],
    ]
    assert claims.groupby("number").verdict.first().to_dict() == {
        1: "holds in part (1 of 4 parts)",
        2: "does not hold (0 of 1 parts, 5 more not covered)",
        3: "holds in part (3 of 4 parts)",
        7: "holds (3 of 3 parts, 6 more not covered)",
        8: "does not hold (0 of 1 parts, 2 more not covered)",
    }


@pytest.mark.parametrize(
    "change",
    [
        {"datasets": NAMES[1:]},
        {"runs": 4},
        {"biases": [{"name": "hierarchy", "ratio": 0.5}]},
    ],
)
def test_another_study_gets_no_verdict(tmp_path, change):
    assert check_claims(summarise(made_up(tmp_path, **change))).empty


@pytest.mark.parametrize("change", [{"scaling": "all"}, {"models": [{"name": "nn", "epochs": 5}]}])
def test_changed_methods_and_models_leave_only_the_shift(tmp_path, change):
    assert set(check_claims(summarise(made_up(tmp_path, **change))).number) == {1}


def test_the_report_shows_the_verdicts(tmp_path):
    from dcast_platform.report.listings import claims

    captions = [table.caption for table in claims(summarise(made_up(tmp_path)))]
    assert captions[1].startswith("3. With the network")
    assert captions[1].endswith("Verdict: holds in part (3 of 4 parts).")
