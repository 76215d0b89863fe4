"""Print what `bias` found."""

import contextlib
import sys
from math import isnan
from typing import TYPE_CHECKING

from dcast.core import NOTHING, p_value
from dcast_platform.cli.printing import print_table

if TYPE_CHECKING:
    from dcast import ClassShift


def print_shifts(shifts: "list[ClassShift]", aside: bool) -> None:
    """`aside` leaves the standard output to the rows."""
    rows = [
        (
            shift.label,
            shift.n_pool,
            shift.n_selected,
            NOTHING if isnan(shift.statistic) else f"{shift.statistic:.2f}",
            p_value(shift.p_value),
        )
        for shift in shifts
    ]
    header = ["class", "rows", "selected", "KS", "p"]
    first = 0 if len(shifts) > 1 else 1  # A numeric target has one row, and no class to name.
    with contextlib.redirect_stdout(sys.stderr if aside else sys.stdout):
        print_table(header[first:], [row[first:] for row in rows], "<>>>>"[first:])
