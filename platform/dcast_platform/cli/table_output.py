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
    with contextlib.redirect_stdout(sys.stderr if aside else sys.stdout):
        print_table(["class", "rows", "selected", "KS", "p"], rows, "<>>>>")
