"""The verdict across datasets, and the corrected test within one."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dcast_platform.analysis.significance import paired_test
from dcast_platform.analysis.summary import summarise
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.report import answer, scores
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.seeds import Seeds
from support import write_study

pytestmark = pytest.mark.quick

NAMES = ["adult", "fire", "mnist", "pumpkin", "raisin", "rice", "spam", "wine"]
GAINS = {
    "plain": [0] * 8,
    "cast": [1, 2, 3, 4, 5, 6, 7, 8],
    "st": [-9, -2, 0, 0, 1, 3, 4, -5],
}


def made_up(folder, lacking=(), failing=lambda cell: False, **settings):
    """`rf` is 10 points ahead of `lr`, and the bias costs half a point."""
    study = {"datasets": NAMES, "biases": ["none", "tilt"], "models": ["lr", "rf"], "runs": 3}
    plan = make_plan(
        *load_study(str(write_study(folder, **study | {"methods": [*GAINS]} | settings)))
    )
    results, dataset = Folder(folder / "results"), Dataset(np.eye(2), np.arange(2), ("a", "b"))
    Manifest.of(plan, dict.fromkeys(NAMES, dataset)).write(results)
    rows = []
    for cell in plan.grid:
        gain = GAINS[cell.method][NAMES.index(cell.dataset)] * (0.9 + cell.run / 10)
        points = 60 + gain + 10 * (cell.model == "rf") + 0.5 * (cell.bias == "none")
        if failing(cell):
            rows.append(cell._asdict() | {"status": "failed", "error": "No luck."})
        elif (cell.dataset, cell.method) not in lacking:
            scores = {"accuracy": points / 100, "pseudo_accuracy_by_iteration": []}
            rows.append(cell._asdict() | {"status": "ok"} | scores)
    CELLS.append(results, rows)
    return summarise(results)


def test_overall_has_one_score_a_dataset(tmp_path):
    overall = made_up(tmp_path).overall.set_index(["bias", "model", "method"]).loc["tilt"].loc["lr"]
    assert overall.accuracy.tolist() == pytest.approx([0.6, 0.645, 0.59])
    assert overall.gain.tolist() == pytest.approx([0, 0.045, -0.01])
    assert overall[["wins", "ties", "losses"]].to_numpy().tolist() == [
        [0, 8, 0],
        [8, 0, 0],
        [3, 2, 3],
    ]
    assert overall.worst.st == pytest.approx(-0.09)
    # Only 2 of the 256 ways to give signs are as extreme, and Holm doubles that.
    expected = [np.nan, 2 * 2 / 256, stats.wilcoxon(GAINS["st"]).pvalue]
    np.testing.assert_allclose(overall.p_holm, expected)
    interval = stats.bootstrap([np.divide(GAINS["st"], 100)], np.mean, method="percentile", rng=1)
    assert (overall.low.st, overall.high.st) == pytest.approx(
        interval.confidence_interval, abs=2e-3
    )


def test_a_baseline_may_be_one_model_for_all(tmp_path):
    summary = made_up(tmp_path, baseline={"method": "plain", "model": "rf"})
    overall = summary.overall.query("bias == 'tilt'")
    assert overall.gain.tolist() == pytest.approx([-0.1, -0.055, -0.11, 0, 0.045, -0.01])
    assert overall.p_holm.min() == pytest.approx(5 * 2 / 256)
    assert overall.cost.tolist() == pytest.approx([0.005] * 6)


def test_the_answer_names_the_best_method_in_a_few_lines(tmp_path):
    summary = made_up(tmp_path)
    ((*start, _, wins, worst, verdict),) = answer.best_methods(summary).rows
    assert start == ["tilt", "cast with rf", "74.5%", "+4.5"]
    assert (wins, worst, verdict) == ("8 of 8", "+1.0", "better")
    text = answer.answer_text(summary)
    assert len(text.splitlines()) < 24
    assert "costs the baseline 0.5 points" in text
    assert not any("Share of the cost" in gains.header for gains, _ in scores.by_bias(summary))


def test_a_method_that_fails_somewhere_is_not_called_the_best(tmp_path):
    summary = made_up(tmp_path, lacking=[("adult", "cast")])
    assert answer.best_methods(summary).rows == [["tilt", "plain with rf", "70.0%", "the baseline"]]
    assert "(+5.0)*" in answer.answer_text(summary)


@pytest.mark.parametrize(
    ("lost", "shown", "best"), [(1, " +4.5*", "cast"), (2, "(+4.5)*", "plain")]
)
def test_a_method_that_lacks_most_of_its_runs_is_bracketed(tmp_path, lost, shown, best):
    def failing(cell):
        return (cell.dataset, cell.method) == ("adult", "cast") and cell.run < lost

    summary = made_up(tmp_path, failing=failing)
    assert shown in answer.answer_text(summary)
    assert answer.best_methods(summary).rows[0][1] == f"{best} with rf"


def test_if_every_method_lacks_most_runs_the_best_is_bracketed(tmp_path):
    summary = made_up(tmp_path, failing=lambda cell: cell.run != 1)
    assert answer.best_methods(summary).rows[0][1:4] == ["cast with rf", "(74.5%)", "(+4.5)"]


@pytest.mark.parametrize(
    ("lost", "gain"),
    [(lambda cell: cell.run != 1, "(+4.5)"), (lambda cell: cell.dataset == "adult", "(+5.0)")],
)
def test_a_gain_over_a_baseline_that_lacks_runs_or_datasets_is_bracketed(tmp_path, lost, gain):
    def failing(cell):
        return (cell.model, cell.method) == ("rf", "plain") and lost(cell)

    summary = made_up(tmp_path, failing=failing)
    assert answer.best_methods(summary).rows[0][1:4] == ["cast with rf", "74.5%", gain]
    gains = {row[0]: row[-1] for row in answer.gains(summary).rows if row[1] == "cast"}
    assert gains == {"lr": "+4.5*", "rf": f"{gain}*"}
    assert gain in list(scores.by_bias(summary))[-1][0].rows[0]


def test_counts_stay_whole_beside_a_method_that_failed(tmp_path):
    summary = made_up(
        tmp_path, datasets=NAMES[:2], resplit=True, failing=lambda cell: cell.method == "st"
    )
    assert {"2 of 2", "better on 2 of 2"} <= set(answer.best_methods(summary).rows[0])


def test_a_method_whose_cells_all_failed_is_shown(tmp_path, cli):
    summary = made_up(
        tmp_path, datasets=NAMES[:1], models=["lr"], failing=lambda cell: cell.method == "st"
    )
    assert answer.gains(summary).rows[-1] == ["lr", "st", "", "failed "]
    assert "No cell succeeded for st with lr." in answer.answer_text(summary)
    cli("report", tmp_path / "results").succeeded()
    page = (tmp_path / "results" / "report.html").read_text()
    assert "No cell succeeded for st with lr." in page
    assert re.search(r">st with lr</td><td[^>]*>0</td><td[^>]*>failed<", page)
    assert "failed" in (tmp_path / "results" / "figures" / "overall.svg").read_text()
    assert "95% interval" not in page
    sections = ["scores", "methods", "cost", "tables", "failures"]
    assert re.findall(r'<h2 id="(\w+)"', page) == re.findall(r'href="#(\w+)"', page) == sections


@pytest.mark.parametrize("count", [2, 5, 6])
def test_an_interval_needs_six_datasets(tmp_path, count):
    summary = made_up(tmp_path, datasets=NAMES[:count])
    assert summary.overall[["low", "high"]].notna().any(axis=None) == (count == 6)
    assert ("95% interval" in answer.answer_text(summary)) == (count == 6)


@pytest.mark.parametrize(
    ("resplit", "verdict"), [(False, "not significant"), (True, "better on 2 of 2")]
)
def test_few_datasets_are_judged_by_their_own_tests(tmp_path, resplit, verdict):
    summary = made_up(tmp_path, datasets=NAMES[:2], resplit=resplit)
    assert answer.best_methods(summary).rows[0][-1] == verdict
    assert ("optimistic" in answer.answer_text(summary)) != resplit


def test_the_corrected_test_on_paper():
    # The mean is 3 and the variance 2.5, so t is 3 / sqrt((1/5 + 20/80) * 2.5) = sqrt(8).
    test = paired_test(pd.Series([1.0, 2, 3, 4, 5]), pd.Series([0.0] * 5), resplit=True)
    assert (test.p_better, test.p_worse) == pytest.approx((0.02371, 0.97629), abs=1e-5)
    alike = paired_test(pd.Series([0.9] * 2), pd.Series([0.8] * 2), resplit=True)
    assert alike.p_better == 0.25


def test_under_a_null_the_corrected_test_rejects_about_5_percent():
    """Two nearest-mean rules, each on one of two features that are equally good."""
    rng, y = np.random.default_rng(0), np.arange(300) % 2
    seeds, dataset = Seeds(0, frozenset("d")), Dataset(np.empty((300, 0)), y, ("a", "b"))
    splits = [seeds.split(dataset, "d", run) for run in range(20)]
    X = rng.normal(size=(1000, 2, 300)) + y
    accuracy = np.empty((1000, 2, len(splits)))
    for run, split in enumerate(splits):
        threshold = X[..., split.pool].mean(axis=-1, keepdims=True)
        accuracy[..., run] = ((X[..., split.test] > threshold) == y[split.test]).mean(axis=-1)
    tests = [paired_test(*map(pd.Series, pair), resplit=True) for pair in accuracy]
    rejected = np.mean([min(test.p_better, test.p_worse) < test.alpha for test in tests])
    uncorrected = stats.ttest_rel(accuracy[:, 0], accuracy[:, 1], axis=1).pvalue < 0.05
    print(f"Rejected: {rejected:.1%} corrected, {uncorrected.mean():.1%} uncorrected")
    assert 0.01 < rejected <= 0.06
    assert uncorrected.mean() > 0.3
