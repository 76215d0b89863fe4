"""A model of an untidy table, to export. As a script, it prepares the folder that CI serves."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import dcast
from dcast_platform.workflows.export import export
from dcast_platform.workflows.watcher import Watcher

ODD_NAME = 'größe: "a", {b} #1 🙂'


def applicants(n=240):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "debt": rng.normal(size=n).round(2),
            "age": rng.integers(18, 80, n),
            "used": [f"{share:.1f}%" for share in rng.uniform(1, 99, n)],
            "power": [f"{power:.1f} bhp" for power in rng.uniform(50, 150, n)],
            "opened": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 900, n), "D"),
            "owner": rng.random(n) < 0.5,
            "branch": rng.choice(["007", "012", "731"], n),
            "cover": rng.choice(["None", "NA", "full"], n),
            ODD_NAME: rng.normal(size=n).round(2),
        }
    )
    risk = table.debt + (table.cover == "None") + table.owner - 1.3 + rng.normal(size=n) / 2
    table["defaulted"] = pd.Series(np.where(risk > 0, "yes", "no")).where(rng.random(n) < 0.7)
    table.loc[::7, "debt"] = np.nan
    return table


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    dcast.fit(applicants(), "defaulted", costs={"yes": 5}).save(folder / "model.json")
    export(folder / "model.json", folder / "exported", Watcher())
    (folder / "exported").rename(folder / "moved")
