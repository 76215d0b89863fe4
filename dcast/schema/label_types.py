"""Classes are kept as text. Their type gives them back to Python as a frame had them."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dcast.tables.table import Table

LabelType = Literal["text", "integer", "float", "boolean"]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.ASCII | re.IGNORECASE)
# Beside any other mark of no label, such as "?", pandas leaves a column of a CSV as text.
_MISSING_TO_PANDAS = {"", "#n/a", "n/a", "na", "<na>", "nan", "none", "null"}


def label_type(table: Table, target: str, classes: Sequence[str], marks: list[str]) -> LabelType:
    """`marks` are the cells that stand for no label. Whole numbers are integers however stored."""
    words = {mark.strip().lower() for mark in marks if not _NUMBER.fullmatch(mark.strip())}
    if target in table.stored_text or (table.delimiter and words - _MISSING_TO_PANDAS):
        return "text"
    if {name.lower() for name in classes} == {"true", "false"}:
        return "boolean"
    numbers = {Decimal(name) for name in classes if _NUMBER.fullmatch(name)}
    if len(numbers) < len(classes):
        return "text"
    return "integer" if all(number == int(number) for number in numbers) else "float"


def typed_labels(classes: Sequence[str], kind: LabelType) -> NDArray[Any]:
    """The classes as an array of that type.

    Examples
    --------
    >>> typed_labels(["2", "10"], "integer").tolist()
    [2, 10]
    """
    match kind:
        case "boolean":
            return np.array([name.lower() == "true" for name in classes])
        case "integer":
            return np.array([int(Decimal(name)) for name in classes])
        case "float":
            return np.array([float(name) for name in classes])
    return np.array(classes, dtype=object)
