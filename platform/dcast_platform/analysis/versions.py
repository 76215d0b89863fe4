"""Which versions of which packages computed the cells."""

import json
from collections import Counter

import pandas as pd

from dcast_platform.execution.provenance import SOURCE
from dcast_platform.store.manifest import Manifest


def count_versions(recorded: pd.Series, manifest: Manifest) -> pd.DataFrame:
    """`recorded` is that column of the cells. Format 1 has none, and is the folder's first."""
    first = json.dumps([*manifest.earlier_versions, manifest.versions][0] | {SOURCE: "of format 1"})
    counts: Counter[tuple[str, str]] = Counter()
    for text, cells in recorded.fillna(first).value_counts().items():
        counts.update(dict.fromkeys(json.loads(text).items(), cells))
    rows = [(*pair, cells) for pair, cells in counts.items()]
    table = pd.DataFrame(rows, columns=["package", "version", "cells"])
    return table.astype({"package": str, "version": str, "cells": int})


def describe_mix(versions: pd.DataFrame) -> str | None:
    mixed = versions[versions.duplicated("package", keep=False)]
    parts = [
        f"{package} " + " and ".join(f"{row.version} ({row.cells:,})" for row in rows.itertuples())
        for package, rows in mixed.groupby("package", sort=False)
    ]
    return f"The cells come from a mix of versions: {'; '.join(parts)}." if parts else None
