"""Notes on a later table's feature that no longer looks as it did in training."""

import numpy as np
from scipy.special import bdtrc

from dcast.core.arrays import Floats
from dcast.errors import Parameter
from dcast.schema.features import CHANCE, STRAY_SHARE, Quantity
from dcast.schema.sentinels import find_sentinels
from dcast.tables.table import Table

_LEAST_ROWS = 20
# So many cells beyond the training range get a note, even if none of them is far beyond.
_SHARE_OUTSIDE = 0.25
_TIMES_SMALLER = 10
# A long tail puts a few cells of a fresh sample some ranges out, but seldom so many.
_RANGES_OF_A_SLIP = 10


def note_missing(table: Table, column: str, count: int, usual_share: float | None) -> None:
    """Of a model of an older format, the usual share is not known."""
    filled = 1 - count / len(table)
    if usual_share is None:
        is_unusual = filled == 0
    else:
        # A column that was mostly empty in training may be emptier still in the pool.
        is_unusual = filled < (1 - usual_share) / 2 and (usual_share < 0.5 or filled == 0)
        is_unusual = is_unusual and bdtrc(count - 1, len(table), usual_share) < CHANCE
    if is_unusual and filled == 0:
        table.note(f"the column {column!r} is wholly empty, and the model expects values in it.")
    elif is_unusual:
        table.note(
            f"the column {column!r} is empty in {1 - filled:.0%} of the rows; in training it was "
            f"in {usual_share:.0%}."
        )


def note_range(table: Table, column: str, feature: Quantity, values: Floats) -> None:
    """Of a model of an older format, the range is not known."""
    extent, known = feature.notation.extent, values[~np.isnan(values)]
    outside = known[~extent.holds(known)] if extent else known
    if len(outside) > 1 and (codes := _new_codes(feature, known, outside)):
        table.note(
            f"{column!r} has cells of {feature.shown(codes)}, far from its other values. The "
            "model takes them as they are; if they mean missing, name them in ",
            Parameter("missing"),
            ".",
        )
        outside = outside[~np.isin(outside, codes)]
    if extent is None or (len(outside) == 0 and len(known) < _LEAST_ROWS):
        return
    far, sizes = outside[~extent.holds(outside, margin=0.99)], np.abs(known[known != 0])
    is_far = len(far) > STRAY_SHARE * len(known) or not extent.holds(far, _RANGES_OF_A_SLIP).all()
    if is_far or len(outside) >= max(3, _SHARE_OUTSIDE * len(known)):
        table.note(
            f"{column!r} has {len(outside):,} cells outside its training range of "
            f"{feature.shown([extent.low])} to {feature.shown([extent.high])}, such as "
            f"{feature.shown([far[0] if len(far) else outside[0]])}. The model takes them as they "
            f"are{'; check their unit' * (feature.kind == 'number')}."
        )
    elif len(sizes) >= _LEAST_ROWS and np.mean(sizes < extent.typical / _TIMES_SMALLER) > 0.9:
        table.note(
            f"{column!r} is far smaller than in training: about "
            f"{feature.shown([np.median(sizes)])}, against {feature.shown([extent.typical])}. "
            "Check its unit."
        )


def _new_codes(feature: Quantity, known: Floats, outside: Floats) -> list[float]:
    sure, doubtful = find_sentinels(known, feature.kind == "date")
    return [code for code in sorted(sure + doubtful) if code in outside]
