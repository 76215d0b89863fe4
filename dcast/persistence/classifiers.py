"""A fitted classifier as plain numbers and text, so that loading one runs no code."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field
from scipy.special import softmax

from dcast.core.arrays import Floats
from dcast.core.openmp import require_openmp
from dcast.errors import InputError
from dcast.models.boosting import boosted_probabilities
from dcast.models.ensemble.scales import View
from dcast.persistence.booster_text import checked_booster
from dcast.persistence.records import Packed, Packed1D, Packed2D, Record
from dcast.persistence.trees import SplitTrees
from dcast.registry import METHODS, MODELS, Kind

if TYPE_CHECKING:
    import lightgbm

Matrix = list[list[float]]


class Linear(Record):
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


class Network(Record):
    """ReLU layers and a softmax."""

    kind: Literal["network"] = "network"
    kernels: list[Matrix]
    biases: list[list[float]]

    def predict_proba(self, X: Floats) -> Floats:
        for kernel, bias in zip(self.kernels[:-1], self.biases[:-1], strict=True):
            X = np.maximum(X @ kernel + bias, 0)
        return np.asarray(softmax(X @ self.kernels[-1] + self.biases[-1], axis=1))


class BoosterText(Record):
    """LightGBM's own text format, for a forest or for boosting."""

    kind: str
    booster: str

    @classmethod
    def of(cls, booster: "lightgbm.Booster") -> Self:
        """Without each feature's least and greatest value, which predicting does not need."""
        blank = "feature_infos=" + " ".join(["none"] * booster.num_feature())
        text = re.sub(r"(?m)^feature_infos=.*", blank, booster.model_to_string())
        return cls.model_validate({"booster": text})

    @cached_property
    def _parsed(self) -> "lightgbm.Booster":
        require_openmp()
        import lightgbm

        try:
            return lightgbm.Booster(model_str=checked_booster(self.booster))
        except lightgbm.basic.LightGBMError as error:
            raise ValueError(f"LightGBM cannot read the trees: {error}") from error

    def _booster_for(self, X: Floats) -> "lightgbm.Booster":
        if X.shape[1] != (n_features := self._parsed.num_feature()):
            raise ValueError(f"The trees take {n_features} features, not {X.shape[1]}.")
        return self._parsed


class Forest(BoosterText):
    kind: Literal["forest"] = "forest"

    def predict_proba(self, X: Floats) -> Floats:
        return boosted_probabilities(self._booster_for(X), X, n_jobs=0)  # 0 leaves it to OpenMP.


class ScalesRecord(Record):
    columns: Packed1D
    before: Packed2D
    after: Packed2D
    knots: Packed2D
    scores: Packed2D
    rotation: Packed2D


class BaseFitRecord(Record):
    classifier: "Classifier"
    view: View | None
    frequencies: Packed2D | None


class StackRecord(Record):
    weights: Packed1D
    shares: Packed1D


class CorrectionRecord(Record):
    shift: Packed1D
    boost: Packed1D
    inverse_temperature: float
    tempering: float
    scales: ScalesRecord
    scarcity: Packed1D
    others: list[BaseFitRecord]
    weights: list[float]


class FromPlain(Record):
    """An estimator that the `from_plain` of a class in the registry builds again."""

    def _plain(self) -> tuple[str, dict[str, Any]]:
        """The name of the class, and what its `to_plain` gave."""
        return dict(self)["kind"], unpacked(dict(self))

    @abstractmethod
    def _class_of(self, entry: Kind) -> Any: ...

    @cached_property
    def _rebuilt(self) -> Any:
        name, data = self._plain()
        cls: Any = (entry := (METHODS | MODELS).get(name)) and self._class_of(entry)
        if not hasattr(cls, "from_plain"):
            raise InputError(f"The model is a {name!r}, unknown to this dcast. Upgrade dcast.")
        return cls.from_plain(data)


class _RebuiltClassifier(FromPlain):
    def _class_of(self, entry: Kind) -> Any:
        return entry.cls

    def predict_proba(self, X: Floats) -> Floats:
        return np.asarray(self._rebuilt.predict_proba(X))


class Ensemble(_RebuiltClassifier):
    kind: Literal["ensemble"] = "ensemble"
    scales: ScalesRecord | None
    fits: dict[str, list[BaseFitRecord]]
    stack: StackRecord
    class_weights: Packed1D


class Auto(_RebuiltClassifier):
    kind: Literal["auto"] = "auto"
    model: "Classifier"
    calibration: StackRecord | None
    correction: CorrectionRecord | None
    class_weights: Packed1D


class Declared(_RebuiltClassifier):
    """Of a class that someone added to the registry under `name`.

    In `data`, `{"$part": i}` stands for the i-th of `parts`: an array or another classifier.
    """

    kind: Literal["declared"] = "declared"
    name: str
    data: dict[str, Any]
    parts: list[Annotated["Packed | AnyClassifier", Field(discriminator="kind")]]

    def _plain(self) -> tuple[str, dict[str, Any]]:
        return self.name, declared_data(self.name, self.data, self.parts)


def declared_data(name: str, data: dict[str, Any], parts: Sequence[Any]) -> Any:
    if name in ("ensemble", "auto"):
        raise ValueError(f"{name!r} has a record of its own, and cannot be declared.")
    return unpacked(with_parts(data, parts))


def with_parts(value: Any, parts: Sequence[Any]) -> Any:
    """Each part has one place. With several, a few nested parts could stand for billions."""
    unused = dict(enumerate(parts))

    def filled(value: Any) -> Any:
        match value:
            case {"$part": int(position)}:
                if position not in unused:
                    raise ValueError(f"Part {position} is missing, or is used twice.")
                return unused.pop(position)
            case dict():
                return {key: filled(inner) for key, inner in value.items()}
            case list():
                return list(map(filled, value))
        return value

    return filled(value)


def unpacked(value: Any) -> Any:
    """With arrays for packed ones, and dicts for the records that are no estimators."""
    match value:
        case Packed():
            return value.array()
        case dict() | Record() if not (
            hasattr(value, "predict_proba") or hasattr(value, "predict")
        ):
            return {key: unpacked(inner) for key, inner in dict(value).items()}
        case list():
            return list(map(unpacked, value))
    return value


AnyClassifier = Linear | Network | Forest | SplitTrees | Ensemble | Auto | Declared
Classifier = Annotated[AnyClassifier, Field(discriminator="kind")]
