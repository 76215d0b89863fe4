"""The columns that an exported model takes and gives, and an example of a request."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

import dcast
from dcast.api import predicted_frame

_TYPES = {"b": "boolean", "i": "long", "f": "double"}


def input_columns(features: Sequence[str]) -> list[dict[str, Any]]:
    """Each has the type `any`, which leaves the reading of its cells to the model's schema.

    MLflow's `double` refuses a frame's integers and "64.7%", its `long` refuses a null, and its
    `string` refuses a frame's numbers.
    """
    # A frame may name a column by a number, which is text to dcast and to a CSV file. These come
    # first, because MLflow replaces the name 0 by its position.
    numbers = sorted(int(name) for name in features if re.fullmatch("0|[1-9][0-9]{0,17}", name))
    optional = {*numbers, *map(str, numbers)}
    return [
        {"type": "any", "name": name, "required": name not in optional}
        for name in (*numbers, *features)
    ]


def output_columns(model: dcast.FittedModel) -> list[dict[str, Any]]:
    predictions, _ = predicted_frame(model, pd.DataFrame(columns=model.features))
    return [
        {"type": _TYPES.get(dtype.kind, "string"), "name": name, "required": True}
        for name, dtype in predictions.dtypes.items()
    ]


def example(model: dcast.FittedModel) -> dict[str, Any]:
    """One row in pandas' `split` layout, made from the rounded ranges alone."""
    schema = model.schema
    cells = [_example_cell(schema.loc[name]) for name in model.features]
    return {"columns": model.features, "data": [cells]}


def _example_cell(column: pd.Series) -> float | str | None:
    if column.low is None or column.kind == "flag":
        return None
    if column.kind == "date":
        return str(column.low)
    middle = column.low / 2 + column.high / 2
    if column.unit == "%":  # The schema has its range as a fraction.
        return f"{100 * middle:.12g}%"
    return f"{middle:.12g} {column.unit}" if column.unit else float(f"{middle:.12g}")
