"""Train the ensemble's members fold by fold, and let them vote."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.utils import gen_batches

from dcast.core.arrays import Floats, Integers, Rows
from dcast.models.ensemble.base_estimators import MEMBERS, Examples, Voter
from dcast.models.ensemble.scales import Scaled, Scales
from dcast.models.ensemble.stacking import Stack, held_out_folds

Progress = Callable[[int, int], None]

# A member with under this share of the say is not worth its time and its room in a file.
LEAST_SAY = 0.02
BATCH_ROWS = 5000


@dataclass(frozen=True)
class Panel:
    """What predicting needs. A member's opinion is the mean of its voters', one for each fold."""

    scales: Scales
    voters: dict[str, list[Voter]]
    stack: Stack
    class_weights: Floats

    def predict_proba(self, X: Rows) -> Floats:
        batches = gen_batches(X.shape[0], BATCH_ROWS) if X.shape[0] else [slice(0)]
        return np.vstack([self._vote(self.scales.apply(X[batch])) for batch in batches])

    def _vote(self, X: Scaled) -> Floats:
        opinions = [
            np.mean([voter.predict_proba(X) for voter in voters], axis=0)
            for voters in self.voters.values()
        ]
        return reweighted(self.stack.combine(opinions), self.class_weights)

    def to_plain(self) -> dict[str, Any]:
        return {
            "scales": vars(self.scales),
            "voters": {name: list(map(vars, voters)) for name, voters in self.voters.items()},
            "stack": vars(self.stack),
            "class_weights": self.class_weights,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        voters = {name: [Voter(**each) for each in some] for name, some in data["voters"].items()}
        return cls(Scales(**data["scales"]), voters, Stack(**data["stack"]), data["class_weights"])


def reweighted(probabilities: Floats, class_weights: Floats) -> Floats:
    weighted = probabilities * class_weights
    return np.asarray(weighted / weighted.sum(axis=1, keepdims=True))


def train_members(
    rows: Examples, rng: np.random.RandomState, progress: Progress | None
) -> tuple[dict[str, list[Voter]], Stack, Floats]:
    """The voters, their says, and the stack's probabilities of held-out rows (NaN for others)."""
    folds = held_out_folds(rows.codes, rng)
    n_folds, held_out = max(folds.max() + 1, 1), folds >= 0
    shares = np.bincount(rows.codes, rows.weights) / rows.weights.sum()
    voters: dict[str, list[Voter]] = {name: [] for name in MEMBERS}
    opinions = {name: np.full((len(folds), len(shares)), np.nan) for name in MEMBERS}
    for position, (name, member) in enumerate(MEMBERS.items()):
        for fold in range(n_folds):
            seen = _sample(np.flatnonzero(folds != fold), rows.codes, member.most_rows, rng)
            held = rows[np.flatnonzero(folds == fold)]
            voters[name].append(member.train(rows[seen], held, rng.randint(2**31)))
            if len(held.codes):
                opinions[name][folds == fold] = voters[name][-1].predict_proba(held.X)
            if progress:
                progress(position * n_folds + fold + 1, len(MEMBERS) * n_folds)

    judged = [opinion[held_out] for opinion in opinions.values()]
    stack = Stack.fit(judged, rows.codes[held_out], rows.weights[held_out], shares)
    kept = stack.says >= LEAST_SAY * stack.says.sum()
    stack = Stack(stack.says[kept] * stack.says.sum() / stack.says[kept].sum(), shares)
    names = [name for name, keep in zip(MEMBERS, kept, strict=True) if keep]
    return (
        {name: voters[name] for name in names},
        stack,
        stack.combine([opinions[n] for n in names]),
    )


def _sample(rows: Integers, codes: Integers, most: int, rng: np.random.RandomState) -> Integers:
    """About `most` of the rows, with one of every class among them."""
    if len(rows) <= most:
        return rows
    rows = rng.permutation(rows)
    return np.union1d(rows[:most], rows[np.unique(codes[rows], return_index=True)[1]])
