"""The test set of a dataset, and the two pools of each run."""

from dataclasses import dataclass

import numpy as np

from dcast.core import Integers, Regression, rarest_strata, subsample
from dcast_platform.datasets.dataset import Dataset

TEST_SHARE = 0.2
LABELED_SHARE = 0.3


@dataclass(frozen=True)
class Split:
    """Row positions in the dataset. The pool is in rising order, and the others are shuffled.

    Many files are sorted by class, so their order would give hidden labels away. Self-training
    breaks ties by order, and would take the rows of the first class for those of any class.
    """

    pool: Integers
    unlabeled: Integers
    test: Integers


def split(dataset: Dataset, test_seed: int, run_seed: int) -> Split:
    """Rows that the dataset marks as selected are in no part: the others are the population."""
    rows: Integers = np.arange(len(dataset.y), dtype=np.int32)
    if dataset.selected is not None:
        rows = rows[~dataset.selected]
    if dataset.n_test:
        test, rest = rows[-dataset.n_test :], rows[: -dataset.n_test]
    else:
        test, rest = _stratified(rows, dataset, TEST_SHARE, test_seed)
    pool, unlabeled = _stratified(rest, dataset, LABELED_SHARE, run_seed)
    return Split(pool, _shuffled(unlabeled, run_seed), _shuffled(test, test_seed))


def _shuffled(rows: Integers, seed: int) -> Integers:
    return np.random.RandomState([seed, 1]).permutation(rows)


def _stratified(
    rows: Integers, dataset: Dataset, share: float, seed: int
) -> tuple[Integers, Integers]:
    """A share of each class's rows, or of its subjects, and the rest.

    For a numeric target, bins of the rows' values or the subjects' means take the classes' place.
    """
    # RandomState's stream is frozen across NumPy versions, so a resumed study splits alike.
    rng = np.random.RandomState(seed)
    whose = rows if dataset.subjects is None else dataset.subjects[rows]
    units = np.unique(whose, return_inverse=True)[1]
    if dataset.classes:
        labels = rarest_strata(dataset.y[rows], units)
    else:
        labels = Regression().strata(np.bincount(units, dataset.y[rows]) / np.bincount(units))
    chosen = np.zeros(len(labels), dtype=bool)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        chosen[subsample(members, max(1, round(share * len(members))), rng)] = True
    return rows[chosen[units]], rows[~chosen[units]]
