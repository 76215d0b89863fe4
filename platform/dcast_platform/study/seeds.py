"""Seeds that depend on names alone, never on position, process or clock."""

import hashlib
import json
from dataclasses import dataclass, replace

from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.splits import Split, split
from dcast_platform.study.grid import Cell, SelectionKey


@dataclass(frozen=True)
class Seeds:
    """Changing how any of these is derived would make old cells disagree with new ones.

    `resplit` names the datasets that get a new test set in each run.
    """

    root: int
    resplit: frozenset[str] = frozenset()

    def split(self, dataset: Dataset, name: str, run: int) -> Split:
        run_seed = self._derive("run", name, run)
        if name in self.resplit:
            return split(replace(dataset, n_test=0), self._derive("test", name, run), run_seed)
        return split(dataset, self._derive("test", name), run_seed)

    def of_selection(self, key: SelectionKey) -> int:
        return self._derive("selection", *key)

    def of_cell(self, cell: Cell) -> int:
        # Without the method, so that every method starts from the model it is compared with.
        return self._derive("cell", *cell.selection, cell.model, cell.seed)

    def _derive(self, *names: str | int) -> int:
        digest = hashlib.sha256(json.dumps([self.root, *names]).encode()).digest()
        return int.from_bytes(digest[:4], "big") >> 1
