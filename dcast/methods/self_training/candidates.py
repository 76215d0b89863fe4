"""The unlabeled rows that a model is most confident about."""

from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats, Integers


@dataclass(frozen=True)
class Predictions:
    """What the current model says of the rows that are still unlabeled."""

    rows: Integers
    by_class: Floats  # One row a class, one column an unlabeled row.
    codes: Integers
    confidence: Floats

    @classmethod
    def of(cls, rows: Integers, by_class: Floats) -> "Predictions":
        confidence = by_class.max(axis=0)
        # argmax over so short an axis is several times slower.
        codes, passed = np.zeros(len(rows), dtype=np.intp), np.ones(len(rows), dtype=bool)
        for of_class in by_class[:-1]:
            passed &= of_class < confidence
            codes += passed
        return cls(rows, by_class, codes, confidence)


def most_confident(confidence: Floats, count: int) -> Integers:
    """Positions of the `count` highest values, highest first; ties go to the earlier one."""
    contenders = np.arange(len(confidence))
    if count < len(confidence):
        cut = np.partition(confidence, -count)[-count]
        above = np.flatnonzero(confidence > cut)
        tied = np.flatnonzero(confidence == cut)[: count - len(above)]
        contenders = np.concatenate([above, tied])
    return contenders[np.argsort(-confidence[contenders], kind="stable")]


def class_candidates(predictions: Predictions, code: int, threshold: float, count: int) -> Integers:
    """The `count` most confident positions predicted as the class, at `threshold` or above."""
    eligible = np.flatnonzero((predictions.codes == code) & (predictions.confidence >= threshold))
    return eligible[most_confident(predictions.confidence[eligible], count)]


def class_quotas(shares: Floats, per_iteration: int) -> list[int]:
    """How many rows each class may add in one iteration: its share, and at least one."""
    return [max(1, round(per_iteration * share)) for share in shares.tolist()]
