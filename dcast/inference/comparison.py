"""The numbers of a comparison."""

from dataclasses import astuple
from itertools import combinations

import pandas as pd

from dcast.inference.estimate import Estimate
from dcast.inference.judged import Judged, Measured, as_cells
from dcast.inference.paired import OF_DISAGREEMENTS, paired_difference


class Compared(Measured):
    """`Comparison` describes each."""

    def __init__(self, judged: Judged) -> None:
        design, notes = judged.design, judged.table.notes
        super().__init__(
            judged.first, judged.target, judged.labels, design.pool_size, judged.cautions, notes
        )
        self._names, self.n_disputed = list(judged.scored), design.n_disputed
        self.by_model: pd.DataFrame | None = None
        self.baseline: Estimate | None = None
        self._metrics = judged.first.names
        supported: tuple[str, ...] = self._metrics
        share = 1.0
        if self.n_disputed is not None and self.pool_size is not None:
            self.sample = "disagreements"
            supported, share = OF_DISAGREEMENTS, self.n_disputed / self.pool_size
        else:
            cells = [as_cells(scored.metrics()) for scored in judged.scored.values()]
            self.by_model = pd.DataFrame(cells, pd.Index(self._names, name="model"))
            self.baseline = judged.first.baseline()
        rows = [
            (first, second, name, *(share * end for end in astuple(paired_difference(a, b, name))))
            for (first, a), (second, b) in combinations(judged.scored.items(), 2)
            for name in supported
            if a.has(name) and b.has(name)
        ]
        self.differences = pd.DataFrame(
            rows, columns=["first", "second", "metric", "value", "low", "high"]
        )
