"""`study.json`: what the cells of a results folder were computed from."""

import json
import platform
import uuid
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np
from pydantic import BaseModel

import dcast
from dcast.errors import InputError
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.store.folder import Folder
from dcast_platform.study.grid import Grid
from dcast_platform.study.plan import Plan

FORMAT_VERSION = 1
FILE = "study.json"
_PACKAGES = [
    "ray",
    "numpy",
    "pandas",
    "scikit-learn",
    "lightgbm",
    "tensorflow",
    "libtlda",
    "scipy",
    "mlflow",
    "pyarrow",
]

Definition = dict[str, Any]


class DatasetFacts(BaseModel):
    sha256: str
    n_rows: int
    n_features: int
    class_sizes: dict[str, int]
    source: dict[str, Any]


class Manifest(BaseModel):
    """`study` and `grid` are the latest command's. The rest covers every name used so far."""

    format_version: int = FORMAT_VERSION
    id: str
    name: str
    random_seed: int
    study: dict[str, Any]
    grid: Grid
    datasets: dict[str, DatasetFacts]
    biases: dict[str, Definition]
    models: dict[str, Definition]
    methods: dict[str, Definition]
    versions: dict[str, str]

    @classmethod
    def of(cls, plan: Plan, datasets: Mapping[str, Dataset]) -> "Manifest":
        return cls(
            id=uuid.uuid4().hex,
            name=plan.study.name,
            random_seed=plan.study.random_seed,
            study=plan.study.model_dump(mode="json", exclude_none=True),
            grid=plan.grid,
            datasets={
                spec.name: _facts(datasets[spec.name], spec.model_dump(exclude_defaults=True))
                for spec in plan.study.datasets
            },
            biases={name: bias.definition() for name, bias in plan.biases.items()},
            models={name: model.definition() for name, model in plan.models.items()},
            methods={name: method.definition() for name, method in plan.methods.items()},
            versions=_versions(),
        )

    @classmethod
    def read(cls, folder: Folder) -> "Manifest":
        if (folder.local and not folder.local.is_dir()) or not folder.exists(FILE):
            raise InputError(f"{folder} is not a results folder: it has no {FILE}.")
        try:
            content = json.loads(folder.read(FILE))
            if content["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{folder} is in results format {content['format_version']}, and this dcast "
                    f"({dcast.__version__}) reads up to format {FORMAT_VERSION}. Upgrade dcast."
                )
            return cls.model_validate(content)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder.show(FILE)} is damaged or is not dcast's.") from error

    def write(self, folder: Folder) -> None:
        folder.write(FILE, self.model_dump_json(indent=1).encode() + b"\n")


def _facts(dataset: Dataset, source: dict[str, Any]) -> DatasetFacts:
    return DatasetFacts(
        sha256=dataset.digest(),
        n_rows=len(dataset.y),
        n_features=dataset.X.shape[1],
        class_sizes=dict(zip(dataset.classes, np.bincount(dataset.y).tolist(), strict=True)),
        source=source,
    )


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "dcast": dcast.__version__}
    for package in _PACKAGES:
        if found := next(iter(metadata.distributions(name=package)), None):
            versions[package] = found.version
    return versions
