"""The file that `dcast fit` writes and `dcast predict` reads. It is JSON."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

import dcast
from dcast._arrays import Floats
from dcast._files import whole_file
from dcast.encoding.columns import Encoding
from dcast.encoding.scaling import Scaling
from dcast.errors import InputError
from dcast.fitted.predictors import Predictor
from dcast.tables.table import Table

FORMAT_VERSION = 1


class SavedModel(BaseModel):
    """`columns`, `means` and `deviations` standardise the encoding's matrix."""

    target: str
    classes: list[str]
    model: str
    method: str
    seed: int
    encoding: Encoding
    columns: list[int]
    means: list[float]
    deviations: list[float]
    predictor: Predictor

    def predict_proba(self, table: Table) -> Floats:
        scaling = Scaling(np.array(self.columns), np.array(self.means), np.array(self.deviations))
        return self.predictor.predict_proba(scaling.apply(self.encoding.encode([table])))

    def save(self, path: Path) -> None:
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
            return cls.model_validate(envelope["content"])
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged or has been edited. Fit it again.") from error


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
