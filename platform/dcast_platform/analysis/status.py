"""How far a study has come."""

import pandas as pd

from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS
from dcast_platform.study.grid import Cell


def count_cells(folder: Folder) -> pd.DataFrame:
    """By method, for the latest command's grid: done, failed, timeout and left."""
    grid = pd.DataFrame(list(Manifest.read(folder).grid))
    cells = grid.merge(CELLS.read(folder, [*Cell._fields, "status"]), how="left")
    counts = pd.crosstab(cells.method, cells.status.fillna("left").replace("ok", "done"))
    columns = ["done", "failed", "timeout", "left"]
    return counts.reindex(index=grid.method.unique(), columns=columns, fill_value=0)
