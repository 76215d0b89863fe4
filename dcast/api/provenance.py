"""What it takes to get a result again: the data, the settings and the versions."""

import hashlib
import os
import sys
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import dcast
from dcast.tables.options import as_names
from dcast.tables.table import Table
from dcast.tables.text import as_text

_PACKAGES = "numpy", "pandas", "scipy", "scikit-learn", "lightgbm", "pyarrow"
_BLOCK_ROWS = 100_000


def of_table(name: str, source: object, table: Table) -> dict[str, str]:
    """A file's hash is what `sha256sum` prints."""
    size = f"{len(table):,} rows and {len(table.columns):,} columns"
    if isinstance(source, str | os.PathLike) and (path := Path(source).expanduser()).is_file():
        with path.open("rb") as file:
            found = hashlib.file_digest(file, "sha256")
        return {name: f"{path.name}: {size}", f"{name}: SHA-256 of the file": found.hexdigest()}
    found = hashlib.sha256()
    for column, cells in table.columns.items():
        found.update(repr(column).encode())
        for top in range(0, len(cells), _BLOCK_ROWS):
            found.update(repr(as_text(cells.slice(top, _BLOCK_ROWS)).to_pylist()).encode())
    return {name: size, f"{name}: SHA-256 of the cells": found.hexdigest()}


def of_settings(settings: Mapping[str, Any]) -> dict[str, str]:
    """Those that were given."""
    texts = {
        name.capitalize().replace("_", " "): ", ".join(as_names(value))
        if isinstance(value, list | tuple | None)
        else str(value)
        for name, value in settings.items()
    }
    return {name: text for name, text in texts.items() if text}


def of_versions() -> dict[str, str]:
    others = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    return {"Versions": f"dcast {dcast.__version__}, Python {sys.version.split()[0]}, {others}"}
