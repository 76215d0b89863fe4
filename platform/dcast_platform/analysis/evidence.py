"""The part of a study that bears on the paper: its datasets, and names as it defines them."""

from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from dcast.core import ALPHA
from dcast.registry import BIASES, METHODS, MODELS, SUPERVISED, Kind
from dcast_platform.analysis.effects import compare_with_baseline
from dcast_platform.analysis.summary import Summary
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.store.manifest import Definition
from dcast_platform.study.components import resolve
from dcast_platform.study.metrics import ACCURACY
from dcast_platform.study.schema import Baseline, ComponentSpec

LEAST_RUNS = 5  # With fewer, no test reaches p < 0.05.


class NotCovered(Exception):
    """The study has too little to judge this."""


class Evidence:
    """Each method gives one value a dataset, or raises `NotCovered`."""

    def __init__(self, summary: Summary) -> None:
        manifest = summary.manifest
        self._datasets = [
            name
            for name, facts in manifest.datasets.items()
            if name in CATALOGUE and facts.in_catalogue and not facts.resplit
        ]
        self._unchanged = {
            "bias": _unchanged(manifest.biases, BIASES, "bias"),
            "model": _unchanged(manifest.models, MODELS, "model"),
            "method": _unchanged(manifest.methods, METHODS, "method"),
        }
        self._summary = summary

    def ks(self, bias: str) -> pd.Series:
        """The mean over runs and classes."""
        rows = self._rows(self._summary.ks, bias=bias).groupby("dataset")
        return self._complete(rows.statistic.mean()[rows.run.nunique() >= LEAST_RUNS])

    def accuracy(self, bias: str, model: str, method: str) -> pd.Series:
        rows = self._rows(self._summary.medians, bias=bias, model=model, method=method)
        runs = rows.groupby("dataset").accuracy
        return self._complete(runs.median()[runs.size() >= LEAST_RUNS])

    def significant(self, side: str, model: str, method: str) -> pd.Series:
        """Under hierarchy bias. Where the method mostly fails, it is neither better nor worse."""
        if self._summary.manifest.baseline != Baseline(method=SUPERVISED):
            raise NotCovered
        names = {"bias": "hierarchy", "model": model, "method": method}
        tests = self._rows(self._tests, **names).set_index("dataset")
        found = tests.loc[tests.n >= LEAST_RUNS, f"p_{side}"] < ALPHA
        if found.empty:
            raise NotCovered
        failed = self._rows(self._summary.failures, **names).dataset.unique()
        return self._complete(found.reindex(found.index.union(failed), fill_value=False))

    @cached_property
    def _tests(self) -> pd.DataFrame:
        """The paper's claims are about accuracy, whatever the study's metric."""
        manifest = self._summary.manifest
        if manifest.metric == ACCURACY:
            return self._summary.wilcoxon
        return compare_with_baseline(self._summary.medians, manifest.baseline, manifest.resplit)

    def _rows(self, table: pd.DataFrame, **names: str) -> pd.DataFrame:
        if any(name not in self._unchanged[role] for role, name in names.items()):
            raise NotCovered
        chosen = table.dataset.isin(self._datasets)
        for role, name in names.items():
            chosen &= table[role] == name
        return table[chosen]

    def _complete(self, values: pd.Series) -> pd.Series:
        if len(values) < len(CATALOGUE):
            raise NotCovered
        return values.sort_index()


def _unchanged(used: Mapping[str, Definition], kinds: Mapping[str, Kind], role: str) -> set[str]:
    names = set()
    for name in used.keys() & kinds.keys():
        standard = resolve(ComponentSpec(name=name), role, kinds).definition()
        if role == "method":
            standard |= {"scaling": "labeled", "unlabeled": METHODS[name].unlabeled}
        if used[name] == standard:
            names.add(name)
    return names
