import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp
from sklearn.datasets import load_breast_cancer
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import roc_auc_score
from sklearn.metrics.pairwise import rbf_kernel

from dcast import HierarchyBias, measure_shift
from dcast.assess import two_sample

DIAGNOSE = "diagnose", "loans.csv", "--target", "outcome"


def test_the_closed_form_is_leave_one_out_ridge():
    rng = np.random.default_rng(0)
    kernel, labels = rbf_kernel(rng.normal(size=(25, 3))), (rng.random(25) < 0.4) * 1.0
    expected = []
    for row in range(25):
        rest = np.arange(25) != row
        ridge = KernelRidge(kernel="precomputed")
        ridge.fit(kernel[rest][:, rest], labels[rest] - labels[rest].mean())
        expected += ridge.predict(kernel[[row]][:, rest]).tolist()
    np.testing.assert_allclose(two_sample._leave_one_out(kernel, labels[:, None])[:, 0], expected)


def test_fair_splits_seldom_raise_an_alarm():
    X, rng = load_breast_cancer().data[:150], np.random.default_rng(0)
    tests = [
        two_sample.two_sample_test(*np.split(rng.permutation(X), [40]), rng) for _ in range(100)
    ]
    assert sum(test.p_value < 0.05 for test in tests) <= 10
    assert np.mean([test.auc for test in tests]) == pytest.approx(0.5, abs=0.03)
    scores = [*tests[0].labeled_scores, *tests[0].unlabeled_scores]
    assert tests[0].auc == pytest.approx(roc_auc_score(np.arange(150) < 40, scores))


def test_a_fair_sample_passes(loans, cli):
    assert cli(*DIAGNOSE).succeeded().out.startswith("No sign of bias")


def test_a_biased_sample_is_explained(loans, cli):
    early, name = loans.joined < "2023-07-01", "<b>joined</b> $x$"
    table = loans.assign(outcome=loans.outcome[early]).rename(columns={"joined": name})
    table.to_csv("loans.csv", index=False)
    found = json.loads(cli(*DIAGNOSE, "--json", "--out", "page.html").succeeded().out)
    assert (found["biased"], found["p_value"], found["n_labeled"]) == (True, 0.001, early.sum())
    assert found["auc"] > 0.9
    assert found["far_share"] > 0.2
    assert (found["features"][0]["feature"], found["features"][0]["ks"]) == (name, 1)
    income = next(entry for entry in found["features"] if entry["feature"] == "income")
    assert income["ks"] == pytest.approx(ks_2samp(loans.income[early], loans.income[~early])[0])
    page = Path("page.html").read_text(encoding="utf-8")
    assert (page.count("<img"), page.count("<b>")) == (2, 0)


def test_diagnose_needs_unlabeled_rows(loans, cli):
    loans.to_csv("loans.csv", index=False)
    cli(*DIAGNOSE).refused("0 unlabeled rows", "--unlabeled")


def test_bias_writes_the_librarys_selection(tmp_path, cli):
    frame = load_breast_cancer(as_frame=True).frame
    frame.to_csv(tmp_path / "all.csv", index=False, sep=";", decimal=",")
    command = "bias", tmp_path / "all.csv", "--target", "target", "--out", tmp_path / "some.csv"
    out = cli(*command, "--per-class", 20, "--ratio", 0.8, "--seed", 4).succeeded().out
    X, y = frame.drop(columns="target"), frame.target
    rows = HierarchyBias(20, 0.8, random_state=4).select(X, y)
    written = pd.read_csv(tmp_path / "some.csv", sep=";", decimal=",")
    pd.testing.assert_frame_equal(written, frame.iloc[rows].reset_index(drop=True))
    printed = [line.split()[3] for line in out.splitlines()[2:]]
    assert printed == [f"{shift.statistic:.2f}" for shift in measure_shift(X, y, rows)]
    cli(*command, "--kind", "joint", "--ratio", 0.5).refused("--ratio has no meaning")
    cli(*command, "--kind", "hierachy").refused("Did you mean 'hierarchy'?")
