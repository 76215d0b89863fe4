import numpy as np
import pandas as pd
import pytest
from scipy.stats import wilcoxon

from dcast.core.statistics import holm
from dcast_platform.analysis.effects import compare_with_baseline
from dcast_platform.analysis.significance import paired_test
from dcast_platform.study.schema import Baseline


def test_a_run_missing_on_one_side_drops_out():
    rng = np.random.default_rng(0)
    ours, theirs = pd.Series(rng.normal(0.5, 1, 12)), pd.Series(rng.normal(0, 1, 12))
    test = paired_test(ours.drop(3), theirs.drop(7).iloc[::-1])
    differences = (ours - theirs).drop([3, 7])
    assert test.n == 10
    assert test.median_difference == pytest.approx(differences.median())
    assert test.p_better == wilcoxon(differences, alternative="greater").pvalue
    assert test.p_worse == wilcoxon(differences, alternative="less").pvalue


def test_rounding_error_is_no_difference():
    test = paired_test(pd.Series([0.1 + 0.2] * 9), pd.Series([0.3] * 9))
    assert (test.p_better, test.p_worse) == (1, 1)


def test_holm_on_paper():
    adjusted = holm(pd.Series([0.04, np.nan, 0.01, 0.03, 0.9]))
    np.testing.assert_allclose(adjusted, [0.09, np.nan, 0.04, 0.09, 0.9])


def test_holm_corrects_over_the_methods_that_share_a_baseline():
    rows = [
        (dataset, "b", "m", method, run, 0.5 + gain * (run + 1) / 100)
        for dataset, methods in {
            "one": ["supervised", "x"],
            "two": ["supervised", "x", "y"],
        }.items()
        for gain, method in enumerate(methods)
        for run in range(5)
    ] + [("alone", "b", "m", "x", 0, 0.5)]
    medians = pd.DataFrame(rows, columns=["dataset", "bias", "model", "method", "run", "accuracy"])
    tests = compare_with_baseline(medians, Baseline(method="supervised"))
    assert tests.n.tolist() == [5, 5, 5, 0]
    np.testing.assert_allclose(tests.p_better_holm, [1 / 32, 2 / 32, 2 / 32, np.nan])
