"""A supervised model with its calibration and its correction: all that predicting needs."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dcast.core.arrays import Floats, Rows, in_batches
from dcast.core.classes import probabilities, reweighted
from dcast.methods.auto.comparison import as_floats
from dcast.methods.auto.correction import Correction
from dcast.models.ensemble.stacking import Stack


@dataclass(frozen=True)
class Corrected:
    """With a `strength` under 1, the corrected probabilities are mixed with those before."""

    model: Any
    classes: np.ndarray
    calibration: Stack | None
    correction: Correction | None
    class_weights: Floats
    strength: float = 1

    def predict_proba(self, X: Rows) -> Floats:
        return in_batches(self._of_batch, X)

    def _of_batch(self, X: Rows) -> Floats:
        found = probabilities(self.model, X, self.classes)
        if self.calibration:
            found = self.calibration.combine([found])
        if self.correction:
            corrected = self.correction.apply(found, as_floats(X))
            found = self.strength * corrected + (1 - self.strength) * found
        return reweighted(found, self.class_weights)

    def to_plain(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "calibration": self.calibration and self.calibration.to_plain(),
            "correction": self.correction and self.correction.to_plain(),
            "class_weights": self.class_weights,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls(
            data["model"],
            np.arange(len(data["class_weights"])),
            data["calibration"] and Stack.from_plain(data["calibration"]),
            data["correction"] and Correction.from_plain(data["correction"]),
            data["class_weights"],
        )
