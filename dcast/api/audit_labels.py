"""An audit among the labels of `fit`: a fair sample of the pool, to calibrate the model on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.cross_fitting import Split, k_folds, were_held_out
from dcast.core.data import Data
from dcast.core.task import Regression
from dcast.errors import InputError
from dcast.inference.audit_columns import AUDIT, read_design
from dcast.inference.expected_accuracy import LEAST_HELD_OUT, cross_validate
from dcast.inference.sample import Sample
from dcast.models.calibration import Calibration
from dcast.models.offset import Offset
from dcast.schema.added_labels import Placed

# Each fold is a whole fit. The prior's spread of an offset is about what an unfair sample leaves.
_FOLDS, _OFFSET_SPREAD = 3, 0.5


@dataclass(frozen=True)
class Audited:
    """Rows that are a fair sample of the pool which is left without them."""

    rows: Integers
    sample: Sample

    @property
    def weights(self) -> Floats:
        """None is 0, though a stratum that was drawn whole stands for no other row."""
        return self.sample.weights + 1e-9

    def __getitem__(self, some: Integers) -> "Audited":
        kept = self.sample.strata[some]
        present, strata = np.unique(kept, return_inverse=True)
        sizes = (self.sample.weight * self.sample.drawn)[present]
        drawn = np.bincount(strata)
        return Audited(self.rows[some], Sample(strata, drawn, sizes / drawn, np.ones(len(drawn))))


class OnAudit(NamedTuple):
    """The rows that could be held out, and their predictions then, calibrated by the others."""

    calibration: Calibration | Offset
    held: Audited
    predictions: Floats


def audited_rows(files: Sequence[Placed], data: Data, n_added: int) -> Audited | None:
    """Of the files of labels that are audits. `rows` are positions among the labeled rows.

    The files gave a label to `n_added` rows of the table's pool.
    """
    n_left = len(data.pool_rows)
    rows, strata, weights, n_strata = [], [], [], 0
    for table, places in _audits(files):
        try:
            design = read_design(replace(table, notes=[]), places >= 0, None)
        except InputError:
            design = None
        if not (design and design.is_whole and design.is_of_a_pool(n_left, n_left + n_added)):
            table.note("it is no whole audit of this pool, so its labels count only as more rows.")
            continue
        # Each row stands for the others that were not drawn, and each audit counts by its size.
        left = design.sample.weight - 1
        if total := left @ design.sample.drawn:
            rows.append(np.searchsorted(data.labeled_rows, places[design.rows]))
            strata.append(design.sample.strata + n_strata)
            n_strata += len(left)
            weights.append(left * len(design.rows) / total)
    if not rows:
        return None
    every, weight = np.concatenate(strata), np.concatenate(weights)
    return Audited(np.concatenate(rows), Sample(every, np.bincount(every), weight, 0 * weight + 1))


def _audits(files: Sequence[Placed]) -> Iterator[Placed]:
    """A row counts in the largest audit that has it, since another may be a draft of that one."""
    taken = np.empty(0, np.intp)
    audits = [file for file in files if file.table.find(AUDIT)]
    for table, places in sorted(audits, key=lambda file: -len(set(file.places) - {-1})):
        if (own := np.where(np.isin(places, taken), -1, places)).max() >= 0:
            taken = np.append(taken, own)
            yield Placed(table, own)


def calibrate_on_audit(
    train: Callable[[Data], Any], labeled: Data, audit: Audited, rng: np.random.Generator
) -> OnAudit | None:
    """None means that the audit is too small."""
    everyone, folds = np.arange(len(labeled)), list(k_folds(labeled[audit.rows], rng, _FOLDS))
    splits = [Split(np.delete(everyone, audit.rows[f.held]), audit.rows[f.held]) for f in folds]
    if len(folds) < 2 or (found := cross_validate(train, labeled, rng, splits)) is None:
        return None
    held = were_held_out(found := found[audit.rows])
    y, weights = labeled.y[audit.rows], audit.weights
    if len(held) < LEAST_HELD_OUT:
        return None

    def fit(rows: Integers) -> Calibration | Offset:
        if isinstance(labeled.task, Regression):
            return Offset.fit(found[rows], y[rows], weights[rows], bool(labeled.y.min() >= 0))
        return Calibration.fit(found[rows], y[rows], _OFFSET_SPREAD, weights[rows])

    calibrated = found.copy()
    for fold in folds:
        calibrated[fold.held] = fit(np.intersect1d(fold.train, held)).apply(found[fold.held])
    return OnAudit(fit(held), audit[held], calibrated[held])
