"""The ranges of a quantity's estimates cover as often as they say, under unfair selections."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from dcast.core.cross_fitting import cross_fit, k_folds
from dcast.core.data import Data
from dcast.core.predicted import Predicted
from dcast.core.task import Regression
from dcast.inference.prospects import Prospects
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.quantity_outlook import Expected, QuantityOutlook
from dcast.inference.sample import Sample
from dcast.inference.surveyed import Part
from dcast.inference.surveyed_quantity import SurveyedQuantity
from dcast.models.intervals import Intervals

N_LABELED, N_POOL, N_AUDITED = 200, 800, 80
SELECTIONS = {
    "fair": lambda X, noise: np.zeros(len(X)),
    "score": lambda X, noise: X[:, 0],
    "cutoff": lambda X, noise: 100 * X[:, 0],
    "outcome": lambda X, noise: X[:, 0] + 2 * noise,
}


def surveyed(selection, seed, *, audit=False, each=1):
    """A linear default on a bent, skewed truth, and another model that knows one feature less.

    Gives the survey, and the truth about its pool and a group. A subject has `each` rows.
    """
    rng, n = np.random.default_rng(seed), N_LABELED + N_POOL
    subjects = np.arange(n) // each
    X = rng.normal(size=(n, 3))[subjects] + rng.normal(0, 0.3, (n, 3))
    noise = (rng.gamma(4, 0.5, n)[subjects] + rng.gamma(4, 0.5, n) - 4) / 2**0.5
    in_group = X[:, 2] > 0.5
    y = X[:, 0] + X[:, 1] + 0.3 * np.maximum(X[:, 0], 0) + 0.3 * in_group + noise
    order = np.argsort((SELECTIONS[selection](X, noise) + rng.logistic(size=n))[subjects * each])
    rows, pool = order[:N_LABELED], order[N_LABELED:]
    whose = (subjects[rows], subjects[pool]) if each > 1 else (None, None)
    labeled = Data.of_quantity(X[rows], y[rows], whose[0])
    fits = cross_fit(lambda some, _: Ridge().fit(some.X, some.y), labeled, k_folds(labeled, rng))
    values, other = Ridge().fit(labeled.X, labeled.y).predict(X[pool]), X[pool, 0] + 0.2
    intervals = Intervals.fit(labeled, fits[1][:, 0], X[pool], values, rng)
    expected = Expected(values, intervals.scale.parts(X[pool], values), whose[1])
    drawn = rng.permutation(N_POOL)[:N_AUDITED]

    def scored(predictions, some):
        predicted = Predicted.of_quantity(predictions[some])
        return ScoredQuantity(Regression(), y[pool][some], predicted, Sample.plain(len(some)))

    def part(member):
        own = np.flatnonzero(member[pool])
        audited = np.flatnonzero(member[pool][drawn]) if audit else None
        totals = np.array([y[rows][member[rows]].sum()])
        return Part(own, len(own), np.flatnonzero(member[rows]), totals, audited)

    found = SurveyedQuantity(
        **dict.fromkeys(["positive", "model_name", "assumed", "yardstick", "limits"]),
        **dict.fromkeys(["labels", "by", "cautions", "notes"], ()),
        target="y",
        task=Regression(),
        model=scored(other, np.arange(N_POOL)),
        unseen=np.ones(N_POOL, bool),
        whole=part(np.ones(n, bool)),
        groups={"group": part(in_group)},
        prospects=Prospects(),
        default_on_audit=scored(values, drawn) if audit else None,
        model_on_audit=scored(other, drawn) if audit else None,
        expected=expected,
        of_audit=expected[drawn] if audit else None,
        outlook=QuantityOutlook.of(labeled, fits[1], intervals),
        deviation=y[rows].std(),
    )
    errors = other - y[pool]
    return found, {
        "mean": y[pool].mean(),
        "group": y[pool][in_group[pool]].mean(),
        "rmse": np.sqrt(np.mean(errors**2)),
        "mae": np.abs(errors).mean(),
        "mean_error": errors.mean(),
        "r2": 1 - np.mean(errors**2) / y[pool].var(),
        "baseline": y[pool].std(),
        "own_rmse": np.sqrt(np.mean((values - y[pool]) ** 2)),
    }


def trials(selection, count=60, **options):
    """For each trial, whether each range held; the mean's width, and whether it was refuted."""
    rows = []
    for seed in range(count):
        found, truth = surveyed(selection, seed, **options)
        (mean,), baseline, metrics = found.found(found.whole)
        group = found.found(found.groups["group"]).shares[0]
        estimates = metrics | {"mean": mean, "group": group, "baseline": baseline}
        if not options.get("audit"):
            own = found.outlook.metrics(found.expected, found.expected.values)[0]
            estimates["own_rmse"] = own["rmse"]
        held = {name: each.low <= truth[name] <= each.high for name, each in estimates.items()}
        rows.append(held | {"width": mean.high - mean.low, "refuted": found.p_value() < 0.05})
    means = pd.DataFrame(rows).mean()
    return means.drop(["width", "refuted"]), means.width, means.refuted


@pytest.mark.parametrize(
    ("selection", "each", "widest"),
    [("fair", 1, 0.35), ("score", 1, 1.6), ("cutoff", 1, 3.5), ("score", 5, 2)],
)
def test_the_ranges_cover_under_covariate_shift(selection, each, widest):
    covered, width, _ = trials(selection, each=each)
    assert covered.min() >= 0.83, covered
    assert width < widest


@pytest.mark.parametrize("selection", ["score", "outcome"])
def test_an_audit_covers_whatever_the_selection_and_tests_the_assumption(selection):
    covered, width, refuted = trials(selection, 100, audit=True)
    assert covered.min() >= 0.9, covered
    # The labels' standard deviation is about 1.8, so a plain interval would be 0.8 wide.
    assert width < 0.65
    assert refuted > 0.7 if selection == "outcome" else refuted <= 0.05
