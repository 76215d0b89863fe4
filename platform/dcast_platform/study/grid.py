"""The cells of a study."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple


class SelectionKey(NamedTuple):
    dataset: str
    run: int
    bias: str


class Cell(NamedTuple):
    dataset: str
    run: int
    bias: str
    method: str
    model: str
    seed: int

    @property
    def selection(self) -> SelectionKey:
        return SelectionKey(self.dataset, self.run, self.bias)


@dataclass(frozen=True)
class Arm:
    """A bias, method and model that go together, on every dataset and in every run."""

    bias: str
    method: str
    model: str
    seeds: int


@dataclass(frozen=True)
class Grid:
    datasets: list[str]
    runs: int
    arms: list[Arm]

    def __len__(self) -> int:
        return self.cells_by_method().total()

    def __iter__(self) -> Iterator[Cell]:
        for key in self.selections():
            yield from self.cells(key)

    def selections(self) -> Iterator[SelectionKey]:
        """Run by run, so that a study in progress already covers every dataset."""
        biases = dict.fromkeys(arm.bias for arm in self.arms)
        for run in range(self.runs):
            for dataset in self.datasets:
                for bias in biases:
                    yield SelectionKey(dataset, run, bias)

    def cells(self, key: SelectionKey) -> list[Cell]:
        return [
            Cell(*key, arm.method, arm.model, seed)
            for arm in self.arms
            if arm.bias == key.bias
            for seed in range(arm.seeds)
        ]

    def cells_by_method(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for arm in self.arms:
            counts[arm.method] += arm.seeds * self.runs * len(self.datasets)
        return counts
