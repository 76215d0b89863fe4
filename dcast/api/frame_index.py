"""A result that has the index of a pandas table finds its rows by it, unless the index repeats."""

import pandas as pd

from dcast.core.arrays import Integers


def repeats_in_index(table: object, rows: Integers, result: str) -> list[str]:
    """A caution, if one of these rows shares its index with another row of the table."""
    if not isinstance(table, pd.DataFrame) or not table.index.duplicated(keep=False)[rows].any():
        return []
    return [
        f"The table's index repeats, so `loc` and assignments mix up other rows with {result}. "
        "Call `reset_index(drop=True)` on the table first."
    ]
