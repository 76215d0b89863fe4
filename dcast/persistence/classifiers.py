"""A fitted classifier as plain numbers and text, so that loading one runs no code."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import softmax

from dcast.core.arrays import Floats
from dcast.core.openmp import require_openmp
from dcast.errors import InputError
from dcast.persistence.packing import Packed
from dcast.persistence.trees import SplitTrees
from dcast.registry import METHODS, MODELS

if TYPE_CHECKING:
    import lightgbm

Matrix = list[list[float]]


class Linear(BaseModel):
    """softmax(r · (X coefᵀ + intercept)), with a row of `coef` for each class.

    r is 1, or for RBA exp(X `ratio`[:-1] + `ratio`[-1]), kept within a factor `clip` of 1.
    """

    kind: Literal["linear"] = "linear"
    coef: Matrix
    intercept: list[float]
    ratio: list[float] | None = None
    clip: float = 1

    def predict_proba(self, X: Floats) -> Floats:
        scores = X @ np.transpose(self.coef) + self.intercept
        if self.ratio:
            reach = np.log(self.clip)
            scores *= np.exp(np.clip(X @ self.ratio[:-1] + self.ratio[-1], -reach, reach))[:, None]
        return np.asarray(softmax(scores, axis=1))


class Network(BaseModel):
    """ReLU layers and a softmax."""

    kind: Literal["network"] = "network"
    kernels: list[Matrix]
    biases: list[list[float]]

    def predict_proba(self, X: Floats) -> Floats:
        for kernel, bias in zip(self.kernels[:-1], self.biases[:-1], strict=True):
            X = np.maximum(X @ kernel + bias, 0)
        return np.asarray(softmax(X @ self.kernels[-1] + self.biases[-1], axis=1))


class Forest(BaseModel):
    """LightGBM's own text format, for a forest or for boosting."""

    kind: Literal["forest"] = "forest"
    booster: str

    @cached_property
    def _parsed(self) -> "lightgbm.Booster":
        require_openmp()
        import lightgbm

        return lightgbm.Booster(model_str=self.booster)

    def predict_proba(self, X: Floats) -> Floats:
        p = np.asarray(self._parsed.predict(X))
        return np.column_stack([1 - p, p]) if p.ndim == 1 else p


class Declared(BaseModel):
    """What an estimator's `to_plain` gave. `name` is its class's name in the registry.

    In `data`, `{"$part": i}` stands for the i-th of `parts`: an array or another classifier.
    """

    kind: Literal["declared"] = "declared"
    name: str
    data: dict[str, Any]
    parts: list[Annotated["Packed | AnyPredictor", Field(discriminator="kind")]]

    @cached_property
    def _rebuilt(self) -> Any:
        entry = (METHODS | MODELS).get(self.name)
        cls: Any = entry and entry.cls
        if not hasattr(cls, "from_plain"):
            raise InputError(f"The model is a {self.name!r}, unknown to this dcast. Upgrade dcast.")
        return cls.from_plain(self._with_parts(self.data))

    def _with_parts(self, value: Any) -> Any:
        match value:
            case {"$part": int(position)}:
                part = self.parts[position]
                return part.array() if isinstance(part, Packed) else part
            case dict():
                return {key: self._with_parts(inner) for key, inner in value.items()}
            case list():
                return [self._with_parts(inner) for inner in value]
        return value

    def predict_proba(self, X: Floats) -> Floats:
        return np.asarray(self._rebuilt.predict_proba(X))


AnyPredictor = Linear | Network | Forest | SplitTrees | Declared
Predictor = Annotated[AnyPredictor, Field(discriminator="kind")]
Declared.model_rebuild()


@dataclass(frozen=True)
class Unsaved:
    """A classifier that has no plain form, because the class named by `obstacle` has none."""

    classifier: Any
    obstacle: str

    def predict_proba(self, X: Floats) -> Floats:
        return np.asarray(self.classifier.predict_proba(X))


def cannot_be_saved(obstacle: str) -> InputError:
    return InputError(
        f"{obstacle} cannot be saved, since a model file holds no code. Give it the methods "
        "to_plain and from_plain; without them it fits and predicts in Python only."
    )
