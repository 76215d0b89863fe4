"""`study.json`: what the cells of a results folder were computed from."""

import json
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

import dcast
from dcast.core import Classification
from dcast.errors import InputError
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.execution.provenance import versions
from dcast_platform.store.folder import Folder
from dcast_platform.store.migration import presumed_class_weights
from dcast_platform.study.class_weights import ClassWeights
from dcast_platform.study.grid import Grid
from dcast_platform.study.metrics import ACCURACY, METRICS, Metric
from dcast_platform.study.parameters import as_json, short_hash
from dcast_platform.study.plan import Plan
from dcast_platform.study.recipes import Recipe
from dcast_platform.study.schema import Baseline, DatasetSpec
from dcast_platform.study.seeds import Seeds

FORMAT_VERSION = 2
FILE = "study.json"
SECTIONS = {"bias": "biases", "model": "models", "method": "methods"}

Definition = dict[str, Any]


class DatasetFacts(BaseModel):
    """`sha256` is a hash of the values, and `split` one of the first run's rows.

    A numeric target has `quartiles` in place of `class_sizes`.
    """

    sha256: str
    n_rows: int
    n_features: int
    class_sizes: dict[str, int]
    source: dict[str, Any]
    resplit: bool = False
    split: str | None = None
    quartiles: list[float] | None = None

    @property
    def in_catalogue(self) -> bool:
        return not self.source.keys() & {"path", "openml"}


class Manifest(BaseModel):
    """`study`, `grid` and `versions` are the latest command's. The rest covers every command.

    A name that only format 1 has recorded has no recipe. `class_weights` are by method and then
    by model, and earlier releases recorded none.
    """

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
    recipes: dict[str, dict[str, Recipe]] = {}
    class_weights: dict[str, dict[str, ClassWeights]] = {}
    versions: dict[str, str]
    earlier_versions: list[dict[str, str]] = []

    def definitions(self, role: str) -> dict[str, Definition]:
        definitions: dict[str, Definition] = getattr(self, SECTIONS[role])
        return definitions

    @property
    def resplit(self) -> frozenset[str]:
        return frozenset(name for name, facts in self.datasets.items() if facts.resplit)

    @property
    def baseline(self) -> Baseline:
        named = self.study.get("baseline")
        own = Baseline.model_validate(named) if named else None
        return Baseline.choose(own, self.methods, self.models, self.metric.task)

    @property
    def metric(self) -> Metric:
        if (name := self.study.get("metric", ACCURACY.column)) not in METRICS:
            raise InputError(f"This dcast does not know the results' metric {name!r}. Upgrade it.")
        return METRICS[name]

    @property
    def has_classes(self) -> bool:
        return self.metric.task == Classification.name

    def weights_of(self, method: str, model: str) -> ClassWeights:
        recorded = self.class_weights.get(method, {}).get(model)
        return recorded or presumed_class_weights(self.methods[method], self.models[model])

    def after(self, old: "Manifest") -> "Manifest":
        """This command's manifest, with what the folder's earlier commands recorded."""
        merged = {
            section: getattr(old, section) | getattr(self, section)
            for section in ("datasets", *SECTIONS.values())
        }
        recipes = {role: old.recipes.get(role, {}) | self.recipes[role] for role in SECTIONS}
        merged["class_weights"] = old.class_weights | {
            method: old.class_weights.get(method, {}) | by_model
            for method, by_model in self.class_weights.items()
        }
        known = old.versions in (self.versions, *old.earlier_versions)
        earlier = old.earlier_versions + ([] if known else [old.versions])
        history = {"id": old.id, "recipes": recipes, "earlier_versions": earlier}
        return self.model_copy(update=merged | history)

    @classmethod
    def of(cls, plan: Plan, datasets: Mapping[str, Dataset]) -> "Manifest":
        weights: dict[str, dict[str, ClassWeights]] = {}
        for (method, model), found in plan.class_weights.items():
            weights.setdefault(method, {})[model] = found
        return cls(
            id=uuid.uuid4().hex,
            name=plan.study.name,
            random_seed=plan.study.random_seed,
            study=as_json(plan.study.model_dump(exclude_none=True)),
            grid=plan.grid,
            datasets={
                spec.name: _facts(datasets[spec.name], spec, plan.seeds)
                for spec in plan.study.datasets
            },
            biases={name: bias.definition() for name, bias in plan.biases.items()},
            models={name: model.definition() for name, model in plan.models.items()},
            methods={name: method.definition() for name, method in plan.methods.items()},
            recipes=plan.recipes,
            class_weights=weights,
            versions=versions(plan),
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
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{folder.show(FILE)} is damaged or is not dcast's.") from error

    def write(self, folder: Folder) -> None:
        folder.write(FILE, self.model_dump_json(indent=1).encode() + b"\n")


def _facts(dataset: Dataset, spec: DatasetSpec, seeds: Seeds) -> DatasetFacts:
    parts = vars(seeds.split(dataset, spec.name, run=0)).values()
    sizes = np.bincount(dataset.y).tolist() if dataset.classes else []
    return DatasetFacts(
        sha256=dataset.digest(),
        n_rows=len(dataset.y),
        n_features=dataset.X.shape[1],
        class_sizes=dict(zip(dataset.classes, sizes, strict=True)),
        source=spec.model_dump(exclude_defaults=True),
        resplit=spec.name in seeds.resplit,
        split=short_hash(json.dumps([part.tolist() for part in parts]).encode()),
        quartiles=None if sizes else np.quantile(dataset.y, [0.25, 0.5, 0.75]).tolist(),
    )
