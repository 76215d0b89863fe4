"""All that a fitted model consists of, and its file, which is JSON."""

import hashlib
import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, InstanceOf

import dcast
from dcast.core.arrays import Floats
from dcast.core.files import whole_file
from dcast.core.row_keys import TrainedRows
from dcast.core.scaling import Scaling
from dcast.errors import InputError, describe
from dcast.inference.expected_accuracy import Expectation
from dcast.persistence.classifiers import Predictor, Unsaved, cannot_be_saved
from dcast.schema.encoding import Encoding
from dcast.schema.label_types import LabelType
from dcast.tables.table import Table

FORMAT_VERSION = 2


class SavedModel(BaseModel):
    """`columns`, `means` and `deviations` standardise the encoding's matrix.

    Format 1 lacks the fields that have a default.
    """

    target: str
    classes: list[str]
    model: str
    method: str
    seed: int
    encoding: Encoding
    columns: list[int]
    means: list[float]
    deviations: list[float]
    predictor: Predictor | InstanceOf[Unsaved]
    balanced: bool = False
    label_type: LabelType = "text"
    unlabeled_marks: list[str] | None = None
    class_sizes: list[int] | None = None
    n_unlabeled: int | None = None
    account: list[str] = []
    expectation: Expectation | None = None
    trained_rows: TrainedRows | None = None

    @property
    def feature_names(self) -> list[str]:
        return [feature.name for feature in self.encoding.features]

    @property
    def scaling(self) -> Scaling:
        return Scaling(np.array(self.columns), np.array(self.means), np.array(self.deviations))

    def predict_proba(self, table: Table) -> Floats:
        X = self.scaling.apply(self.encoding.encode([table]))
        return self.predictor.predict_proba(X) if len(X) else np.empty((0, len(self.classes)))

    def fingerprint(self) -> str:
        """Tells this model from others, before and after it is saved."""
        telling = {"classes", "model", "method", "seed", "means", "deviations", "class_sizes"}
        if not isinstance(self.predictor, Unsaved):
            telling.add("predictor")
        return _digest(self.model_dump(mode="json", include=telling))[:8]

    def save(self, path: Path) -> None:
        if isinstance(self.predictor, Unsaved):
            raise cannot_be_saved(self.predictor.obstacle)
        content = self.model_dump(mode="json")
        envelope = {
            "format": "dcast-model",
            "format_version": FORMAT_VERSION,
            "dcast_version": dcast.__version__,
            "sha256": _digest(content),
            "content": content,
        }
        with whole_file(path) as file:
            file.write(json.dumps(envelope, separators=(",", ":")).encode() + b"\n")

    @classmethod
    def load(cls, path: Path) -> "SavedModel":
        with path.open("rb") as file:
            if b'"dcast-model"' not in file.read(4096):
                raise InputError(f"{path} is not a model that `dcast fit` wrote.")
        try:
            envelope = json.loads(path.read_bytes())
            if envelope["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} is in model format {envelope['format_version']}, and this dcast "
                    f"({dcast.__version__}) reads up to format {FORMAT_VERSION}. Upgrade dcast."
                )
            if envelope["sha256"] != _digest(envelope["content"]):
                raise ValueError("The checksum is wrong.")
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise InputError(f"{path} is damaged or has been edited. Fit it again.") from error
        try:
            saved = cls.model_validate(envelope["content"])
            # What is parsed on first use is parsed now, so that a fault shows here.
            saved.predictor.predict_proba(np.zeros((1, len(saved.columns))))
            return saved
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError, zlib.error) as error:
            cause = f"{path} is whole, but this dcast cannot use it: {describe(error)}"
            raise InputError(cause) from error


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
