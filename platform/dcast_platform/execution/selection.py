"""Apply a bias to a run's labeled pool and measure the shift."""

import numpy as np

from dcast import ClassShift, measure_shift
from dcast.bias import WHOLE_POOL
from dcast.core import Integers
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.splits import Split
from dcast_platform.execution.guard import guarded
from dcast_platform.execution.provenance import provenance
from dcast_platform.execution.records import ClassSelection, Selection, SelectionResult
from dcast_platform.study.grid import SelectionKey
from dcast_platform.study.plan import Plan
from dcast_platform.study.selecting import candidates, select_rows

BINS = 24


def run_selection(
    plan: Plan, dataset: Dataset, split: Split, key: SelectionKey, may_exit: bool = False
) -> SelectionResult:
    result = SelectionResult(key)
    with guarded(result, plan.study.time_limit, may_exit, plan.packages):
        provenance(plan).require("bias", key.bias)
        bias = plan.biases[key.bias].build(random_state=plan.seeds.of_selection(key))
        if bias is None:
            rows = split.pool
            sizes = np.bincount(dataset.y[rows]).tolist() if dataset.classes else [len(rows)]
            counts = zip(dataset.classes or [WHOLE_POOL], sizes, strict=True)
            result.classes = [ClassSelection(label, count, count) for label, count in counts]
        else:
            rows = select_rows(bias, dataset, candidates(bias, dataset, split))
            pool = np.union1d(split.pool, rows)  # A natural selection lies outside the pool.
            chosen = np.searchsorted(pool, rows)
            shifts = measure_shift(dataset.X[pool], dataset.y[pool], chosen, task=dataset.task)
            result.classes = [_record(shift, dataset, rows) for shift in shifts]
        if not dataset.classes and len(rows) == 0:
            result.status, result.error = "failed", "The selection has no row."
        elif lost := [record.label for record in result.classes if record.n_selected == 0]:
            result.status = "failed"
            result.error = f"The selection lost a class: no row of {', '.join(map(repr, lost))}."
        result.selection = Selection(split, rows)
    return result


def _record(shift: ClassShift, dataset: Dataset, rows: Integers) -> ClassSelection:
    both = np.concatenate([shift.pool_distances, shift.selected_distances])
    # The farthest rows share the last bin, so that one outlier cannot flatten the picture.
    ends = [(part.min(), np.quantile(part, 0.98)) for part in _filled(shift)] or [(0, 1)]
    low, high = min(end[0] for end in ends), max(end[1] for end in ends)
    edges = np.histogram_bin_edges(both, BINS, range=(low, max(high, low * 1.001 + 1e-9)))

    def counts(distances: np.ndarray) -> list[int]:
        return list(np.histogram(np.minimum(distances, edges[-1]), edges)[0].tolist())

    return ClassSelection(
        dataset.classes[shift.label] if dataset.classes else WHOLE_POOL,
        shift.n_pool,
        shift.n_selected,
        shift.statistic,
        shift.p_value,
        (rows[dataset.y[rows] == shift.label] if dataset.classes else rows).tolist(),
        edges.tolist(),
        counts(shift.pool_distances),
        counts(shift.selected_distances),
    )


def _filled(shift: ClassShift) -> list[np.ndarray]:
    return [part for part in (shift.pool_distances, shift.selected_distances) if len(part)]
