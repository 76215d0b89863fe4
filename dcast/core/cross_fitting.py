"""The one splitter, and the one loop that gives out-of-fold predictions."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.copies import copy_groups
from dcast.core.data import Data
from dcast.core.sampling import Random

FOLDS = 5
# Above this many rows one validation set tells enough, and five fits would only cost time.
MOST_ROWS_IN_FOLDS, LEAST_HELD, MOST_HELD, LEAST_HELD_SUBJECTS = 6000, 1000, 5000, 200

_Model = TypeVar("_Model")


class Split(NamedTuple):
    train: Integers
    held: Integers


def k_folds(data: Data, rng: Random, n_folds: int = FOLDS) -> Iterator[Split]:
    """Stratified folds, none of which parts a subject or the copies of a row.

    Every training set has every class, so the only row or subject of a class is never held out.
    A quantity's extremes are held out like any row, or its errors would look too small.
    """
    strata, units = data.task.strata(data.y), _units(data, n_folds)
    dealt_with = rarest_strata(strata, units)
    fold_of = np.empty_like(dealt_with)
    order = np.lexsort((rng.permutation(len(fold_of)), dealt_with))
    fold_of[order] = np.arange(len(fold_of)) % n_folds
    needed = strata if len(data.task.classes) else np.zeros_like(strata)
    for stratum in np.unique(needed):
        if np.ptp(fold_of[own := units[needed == stratum]]) == 0:
            fold_of[own] = -1
    folds = fold_of[units]
    return (
        Split(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold))
        for fold in np.unique(folds[folds >= 0])
    )


def rarest_strata(strata: Integers, units: Integers) -> Integers:
    """For each unit, numbered from 0, the rarest stratum among its rows."""
    commonest_first = np.argsort(-np.bincount(strata)[strata], kind="stable")
    rarest = np.empty(units.max(initial=-1) + 1, np.intp)
    rarest[units[commonest_first]] = strata[commonest_first]
    return rarest


def validation_splits(data: Data, rng: Random) -> list[Split]:
    """Five folds, or of a large table one validation set."""
    n_parts = len(data) // int(np.clip(len(data) // 10, LEAST_HELD, MOST_HELD))
    if len(data) <= MOST_ROWS_IN_FOLDS or data.count_subjects() < LEAST_HELD_SUBJECTS * n_parts:
        return list(k_folds(data, rng))
    return list(islice(k_folds(data, rng, n_parts), 1))


def _units(data: Data, n_folds: int) -> Integers:
    """A number from 0 for each row, shared by the rows that must stay together."""
    copies = copy_groups(data.X, data.y)
    if data.subjects is None:
        return copies
    subjects = np.unique(data.subjects, return_inverse=True)[1]
    owners = sparse.csr_array((np.ones(len(data)), (subjects, copies)))
    joined = connected_components(sparse.block_array([[None, owners], [owners.T, None]]))[1]
    # Copies can chain so many subjects together that no folds are left.
    chained = np.bincount(joined[subjects]).max() > len(data) / n_folds
    return np.asarray(subjects if chained else joined[subjects])


def cross_fit(
    fit: Callable[[Data, Data], _Model],
    data: Data,
    splits: Iterable[Split],
    predict: Callable[[Any, Rows], Floats] | None = None,
) -> tuple[list[_Model], Floats]:
    """A model for each split, and each row's prediction by the one that held it out, or NaN.

    `fit` is given the training rows, and the held-out ones in case it stops early.
    """
    predict = predict or data.task.predict
    models, out_of_fold = [], np.full((len(data), data.task.n_outputs), np.nan)
    for split in splits:
        held = data[split.held]
        models.append(fit(data[split.train], held))
        out_of_fold[split.held] = predict(models[-1], held.X)
    return models, out_of_fold


def were_held_out(out_of_fold: Floats) -> Integers:
    return np.flatnonzero(~np.isnan(out_of_fold[:, 0]))
