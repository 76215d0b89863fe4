"""A model's metrics on rows whose labels are known only by their probabilities."""

from math import nan

import numpy as np

from dcast.core.arrays import Floats
from dcast.inference.auc import placements
from dcast.inference.metrics import MEANS, Scored, counted


class ExpectedMetrics:
    """Call it with a row of class probabilities for each row. The labels of `scored` are unused."""

    def __init__(self, scored: Scored, names: list[str]) -> None:
        self._scored, self._names = scored, names
        self._parts = {
            name: np.asfortranarray(scored.by_label(name)) for name in names if name in MEANS
        }
        scores = scored.predicted.scores
        self._ranks = {
            code: np.unique(scores[:, code], return_inverse=True)[1]
            for code in scored.predicted.scored_classes
            if scores is not None and "auc" in self._names
        }

    def __call__(self, truth: Floats) -> list[float]:
        return [self._metric(name, truth) for name in self._names]

    def _metric(self, name: str, truth: Floats) -> float:
        if name in MEANS:
            return float(np.einsum("ij,ij->", truth, self._parts[name]) / len(truth))
        found = []
        if name == "auc":
            for code, rank in self._ranks.items():
                if 0 < truth[:, code].sum() < len(truth) > 1:
                    found.append(placements(rank, truth[:, code], 1 - truth[:, code])[0])
            return float(np.mean(found)) if found else nan
        decisions = self._scored.decisions
        for metric, code in self._scored.parts(name):
            # Each row counts as of the class by its probability, and as of another by the rest.
            among = counted(metric, np.array([[True], [False]]), decisions == code)[0]
            member = truth[:, code]
            if total := np.sum(among * [member, 1 - member]):
                share = member[decisions == code].sum() / total
                found.append(2 * share / (1 + share) if metric == "f1" else share)
        return float(np.mean(found)) if found else nan
