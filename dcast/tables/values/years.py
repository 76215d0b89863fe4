"""The century of two-digit years."""

import re
from collections.abc import Sequence
from datetime import date

CUSTOMARY_FIRST_YEAR = 1969
"""That of C's `strptime`, by which models of formats 1 to 4 were trained."""
OLD_FIRST_YEAR_BESIDE_A_NAME = 1976
"""They were trained by this one where the month has a name, as in 3-Apr-72."""

_OF_BIRTH = re.compile(r"birth|born|dob\b", re.IGNORECASE)
_LONGEST_GAP, _FURTHEST_AHEAD = 5, 45


def in_century(year: str, first: int | None) -> int:
    return int(year) if len(year) > 2 or first is None else first + (int(year) - first) % 100


def first_year_of(years: Sequence[str], column: str) -> int:
    """The start of the century that has these years in its middle.

    They lie in the past, unless they run on from the present without a gap, as due dates do.
    """
    now = date.today().year
    last, ahead = now, sorted((int(year) - now) % 100 for year in years)
    if not _OF_BIRTH.search(column):
        reach = 0
        for distance in ahead:
            reach = distance if distance - reach <= _LONGEST_GAP else reach
        last += reach if reach <= _FURTHEST_AHEAD else 0
    full = [in_century(year, last - 99) for year in years]
    return (min(full) + max(full)) // 2 - 49
