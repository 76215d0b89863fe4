"""Tables that grow by whole Parquet files, so that they can be read at any moment."""

import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from dcast.errors import InputError
from dcast_platform.store.folder import Folder

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()


@dataclass(frozen=True)
class Parts:
    directory: str
    schema: pa.Schema

    def create(self, folder: Folder) -> None:
        """An empty first part gives readers the columns before any row exists.

        Readers take the columns from it, so that of an older format gains the new ones.
        """
        if not folder.exists(first := f"{self.directory}/part-0.parquet"):
            folder.write_table(first, self.schema.empty_table())
            return
        table = self._read_part(folder, first)
        if pq.read_schema(pa.BufferReader(folder.read(first))).names != self.schema.names:
            folder.write_table(first, table)

    def append(self, folder: Folder, rows: Sequence[dict[str, Any]]) -> None:
        if rows:
            name = f"{self.directory}/part-{time.time_ns()}-{uuid.uuid4().hex[:8]}.parquet"
            folder.write_table(name, pa.Table.from_pylist(rows, self.schema))

    def read(self, folder: Folder, columns: Sequence[str] | None = None) -> pd.DataFrame:
        names = self._names(folder)
        paths = [folder.path(name) for name in names]
        try:
            dataset = ds.dataset(paths, self.schema, "parquet", folder.filesystem)
            # Reading ahead spares a remote store many requests, but only slows a disk.
            options = ds.ParquetFragmentScanOptions(pre_buffer=not folder.local)
            table = dataset.to_table(columns and list(columns), fragment_scan_options=options)
            return table.to_pandas()
        except (pa.ArrowException, OSError):
            # One file at a time is slower, but names the one at fault.
            tables = [self._read_part(folder, name) for name in names]
            return pa.concat_tables(tables).select(columns or self.schema.names).to_pandas()

    def remove(self, folder: Folder, unwanted: Callable[[pd.DataFrame], pd.Series]) -> None:
        """Rewrite the parts that hold unwanted rows. A part that empties stays, for readers."""
        for name in self._names(folder):
            table = self._read_part(folder, name)
            if len(table) and (drop := unwanted(table.to_pandas()).to_numpy()).any():
                folder.write_table(name, table.filter(~drop))

    def _names(self, folder: Folder) -> list[str]:
        return [name for name in folder.names(self.directory) if name.endswith(".parquet")]

    def _read_part(self, folder: Folder, name: str) -> pa.Table:
        try:
            return pq.read_table(pa.BufferReader(folder.read(name)), schema=self.schema)
        except (pa.ArrowException, OSError) as error:
            raise InputError(
                f"{folder.show(name)} is damaged. Delete it, and run the study again."
            ) from error


CELLS = Parts(
    "cells",
    pa.schema(
        {
            "dataset": _TEXT,
            "run": _WHOLE,
            "bias": _TEXT,
            "method": _TEXT,
            "model": _TEXT,
            "seed": _WHOLE,
            "status": _TEXT,
            "error": _TEXT,
            "warning": _TEXT,
            "accuracy": _REAL,
            "balanced_accuracy": _REAL,
            "log_loss": _REAL,
            "roc_auc": _REAL,
            "confidence": _REAL,
            "group_accuracy": pa.map_(_TEXT, _REAL),
            "worst_group_accuracy": _REAL,
            "tpr_gap": _REAL,
            "fpr_gap": _REAL,
            "rmse": _REAL,
            "mae": _REAL,
            "r2": _REAL,
            "coverage": _REAL,
            "group_rmse": pa.map_(_TEXT, _REAL),
            "worst_group_rmse": _REAL,
            "n_labeled": _WHOLE,
            "n_pseudo": _WHOLE,
            "pseudo_accuracy": _REAL,
            "iterations": _WHOLE,
            "best_iteration": _WHOLE,
            "stop_reason": _TEXT,
            "pseudo_accuracy_by_iteration": pa.list_(pa.float32()),
            "seconds": _REAL,
            "time_limit": _REAL,
            "executor": _TEXT,
            "node": _TEXT,
            "pid": _WHOLE,
            "versions": _TEXT,
        }
    ),
)

SELECTIONS = Parts(
    "selections",
    pa.schema(
        {
            "dataset": _TEXT,
            "run": _WHOLE,
            "bias": _TEXT,
            "label": _TEXT,
            "n_pool": _WHOLE,
            "n_selected": _WHOLE,
            "statistic": _REAL,
            "p_value": _REAL,
            "rows": pa.list_(pa.int32()),
            "edges": pa.list_(_REAL),
            "pool_counts": pa.list_(pa.int32()),
            "selected_counts": pa.list_(pa.int32()),
            "warning": _TEXT,
        }
    ),
)
