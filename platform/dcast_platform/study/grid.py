"""The cells of a study."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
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
    """A bias, method and model that go together, in every run."""

    bias: str
    method: str
    model: str
    seeds: int


@dataclass(frozen=True)
class Unfit:
    """A dataset that cannot take a bias, and so has no cell under it."""

    dataset: str
    bias: str
    reason: str


@dataclass(frozen=True)
class Grid:
    datasets: list[str]
    runs: int
    arms: list[Arm]
    unfit: list[Unfit] = field(default_factory=list)

    @property
    def biases(self) -> list[str]:
        return list(dict.fromkeys(arm.bias for arm in self.arms))

    def __len__(self) -> int:
        return self.cells_by_method().total()

    def __iter__(self) -> Iterator[Cell]:
        for key in self.selections():
            yield from self.cells(key)

    def selections(self) -> Iterator[SelectionKey]:
        """Run by run, so that a study in progress already covers every dataset."""
        unfit = {(pair.dataset, pair.bias) for pair in self.unfit}
        pairs = [pair for pair in product(self.datasets, self.biases) if pair not in unfit]
        for run in range(self.runs):
            for dataset, bias in pairs:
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
        unfit = Counter(pair.bias for pair in self.unfit)
        for arm in self.arms:
            counts[arm.method] += arm.seeds * self.runs * (len(self.datasets) - unfit[arm.bias])
        return counts

    def omissions(self) -> list[str]:
        """A sentence for each bias and reason."""
        datasets = defaultdict(list)
        for pair in self.unfit:
            datasets[pair.bias, pair.reason].append(pair.dataset)
        return [
            f"The bias {bias!r} leaves out {', '.join(names)}. {reason}"
            for (bias, reason), names in datasets.items()
        ]
