"""Dates and times, as days since 30 December 1899.

That is how spreadsheets count, so a date that lost its format still reads the same.
"""

import warnings
from itertools import compress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Floats, Integers
from dcast.errors import InputError, Parameter
from dcast.tables.table import Table
from dcast.tables.text import distinct, matches, present
from dcast.tables.values.date_layouts import ANY_DATE, ISO, YEAR_LAST, Parts, parts_of
from dcast.tables.values.notation import Notation, Read
from dcast.tables.values.years import (
    CUSTOMARY_FIRST_YEAR,
    OLD_FIRST_YEAR_BESIDE_A_NAME,
    first_year_of,
    in_century,
)

_EPOCH = pd.Timestamp("1899-12-30", tz="UTC").as_unit("us")
# Codes such as 45-67-89, 20-31-52 and 1234-56-78.
_NO_MONTH = r"^(?:\d\d?\D(?:3[2-9]|[4-9]\d)|(?:1[3-9]|[2-9]\d|\d{4})\D(?:1[3-9]|[2-9]\d))[-/.]"
_ORDER = Parameter("date_order")
_FIRST = {"dmy": "day", "mdy": "month"}
# One order is the column's if the other has at most this share of the cells that can tell.
_STRAYS = 0.02
# Three dates in five have a day above 12. So many, and half that share, overrule a model's order.
_LEAST_TO_OVERRULE, _SHARE_TO_OVERRULE = 5, 0.3
_LEAST_DAYS = 28
# In days. Dates beyond these, such as 1900-01-01 and 9999-12-31, tend to stand for none.
_EARLIEST, _LATEST = 3, 73_000


def looks_like_date(text: pa.ChunkedArray) -> np.ndarray:
    """For cells that went through `present`."""
    return matches(text, ANY_DATE) & ~matches(text, _NO_MONTH)


def lack_years(values: pa.Array) -> bool:
    """Of cells like oct 17: their numbers are the days of a month, and no two-digit years."""
    found = pc.struct_field(pc.extract_regex(values, r"^\pL+\.?[-/ ]?(?P<n>\d\d?)$"), "n")
    numbers = set(map(int, found.drop_null().to_pylist()))
    return len(numbers) >= _LEAST_DAYS and max(numbers) <= 31 and min(numbers) >= 1


def read_dates(table: Table, name: str, known: Notation | None = None) -> Read:
    """In the date order and century of `known`, or without it in the column's own."""
    values, codes = distinct(present(table.columns[name]))
    text, order, first_year = (
        pa.chunked_array([values], pa.string()),
        table.options.date_order,
        None,
    )
    is_iso, days = matches(text, ISO), np.full(len(values), np.nan)
    standard = pd.Series([cell.upper() for cell in compress(values, is_iso)], dtype="str")
    days[is_iso] = _days(standard, "ISO8601")  # Most dates need no more.
    if np.count_nonzero(np.isnan(days)) > values.count(""):
        days, order, first_year = _of_any_layout(table, name, text, np.bincount(codes), known)
    found = Notation(
        date_order=order,
        first_year=first_year or _century_around(days),
        is_given=bool(table.options.date_order),
    )
    return Read(days[codes], found)


def _of_any_layout(
    table: Table, name: str, text: pa.ChunkedArray, counts: Integers, known: Notation | None
) -> tuple[Floats, str | None, int | None]:
    """The days of these different cells, their date order, and the first of two-digit years."""
    cells, year_last = text.to_pandas().astype("str"), matches(text, YEAR_LAST)
    order = table.options.date_order
    if not order and year_last.any():
        order = _date_order(table, name, cells[year_last], counts[year_last], known)
    standard = cells[matches(text, ISO)]
    others = cells[matches(text, ANY_DATE)].drop(standard.index)
    parts = [parts_of(cell, order, is_sure=bool(table.options.date_order)) for cell in others]
    first_year = _first_year(table, name, parts, known)
    starts = np.full(len(parts), first_year)
    if known and known.first_year is None:
        starts[~year_last[others.index]] = OLD_FIRST_YEAR_BESIDE_A_NAME
    spelled = [
        each.spelled(in_century(each.year, start)) if each else ""
        for each, start in zip(parts, starts.tolist(), strict=True)
    ]
    standard = pd.concat([standard, pd.Series(spelled, others.index, "str")]).str.upper()
    days = _days(standard, "ISO8601")
    days = days.fillna(_days(standard[days.isna()], "mixed")).reindex(cells.index)
    serial = pd.to_numeric(cells[cells.str.fullmatch(r"\d{5}(\.\d+)?")])
    result = days.fillna(serial).to_numpy(dtype=float)
    if (odd := np.isnan(result) & (cells != "").to_numpy()).any():
        table.note(
            f"{name!r} has {counts[odd].sum():,} cells that are no date, such as "
            f"{cells[odd].iloc[0][:40]!r}; they count as missing."
        )
    return result, order, first_year


def _date_order(
    table: Table, name: str, cells: pd.Series, counts: Integers, known: Notation | None
) -> str:
    """Of cells like 01/02/2024."""
    parts = cells.str.extract(YEAR_LAST)
    first, second = (parts[place].astype(int).to_numpy() for place in ("first", "second"))
    usual, is_given = (known.date_order, known.is_given) if known else (None, False)
    if (usual == "ymd" or known is None) and _start_with_the_year(parts, is_usual=bool(usual)):
        if known is None:
            table.note(f"the dates of {name!r} are read with the year first (", _ORDER, ").")
        return "ymd"
    usual = None if usual == "ymd" else usual
    only = {"dmy": (first > 12) & (second <= 12), "mdy": (second > 12) & (first <= 12)}
    votes = {order: int(counts[fits].sum()) for order, fits in only.items()}
    order, other = sorted(votes, key=votes.__getitem__, reverse=True)
    is_clear = votes[order] > 0 and votes[other] <= _STRAYS * votes[order]
    if usual and not (
        is_clear and votes[order] >= max(_LEAST_TO_OVERRULE, _SHARE_TO_OVERRULE * counts.sum())
    ):
        order, other, is_clear = usual, "mdy" if usual == "dmy" else "dmy", votes[usual] > 0
    if not any(votes.values()) and (first == second).all():
        return usual or "dmy"
    if not any(votes.values()) and (parts["mark"] == ".").all() and not is_given:
        order, is_clear = "dmy", True
    if not (is_clear or usual):
        example = cells.iloc[int(np.argmax((first != second) & ~only["dmy"] & ~only["mdy"]))]
        raise InputError(
            f"{table.name}: in the column {name!r}, it is not clear whether {example} has the day "
            "or the month first. Give ",
            Parameter("date_order", "dmy"),
            " or ",
            Parameter("date_order", "mdy"),
            ".",
        )
    if votes[other]:
        table.note(
            f"{name!r} has {votes[other]:,} dates with the {_FIRST[other]} first, such as "
            f"{cells[only[other]].iloc[0]}. They are read so, and the others as {order} (",
            _ORDER,
            ").",
        )
    elif usual and order != usual:
        table.note(f"the dates of {name!r} are read as {order}; in training they were {usual}.")
    elif not (is_clear or is_given):
        table.note(f"the dates of {name!r} are read as {usual}, as in the training table.")
    return order


def _start_with_the_year(parts: pd.DataFrame, is_usual: bool) -> bool:
    """Of dates like 24-03-15: the first part is no day, or varies far less than days do."""
    first, month, last = (parts[place].astype(int) for place in ("first", "second", "year"))
    is_narrow = np.ptp(first) < 12 and last.nunique() >= _LEAST_DAYS
    is_likely = is_usual or is_narrow or np.mean(first > 31) > _STRAYS
    return bool(is_likely and (month.between(1, 12) & last.between(1, 31)).all())


def _first_year(
    table: Table, name: str, parts: list[Parts | None], known: Notation | None
) -> int | None:
    """None if every year has four digits."""
    if not (short := sorted({each.year for each in parts if each and len(each.year) == 2})):
        return None
    first = (known.first_year or CUSTOMARY_FIRST_YEAR) if known else first_year_of(short, name)
    years = sorted(in_century(year, first) for year in short)
    if known is None:
        is_plain = years[0] >= CUSTOMARY_FIRST_YEAR and years[-1] <= pd.Timestamp.now().year
    else:
        is_plain = not known.extent or known.extent.high - known.extent.low < 100 * 365
    if not is_plain:
        table.note(f"{name!r} has two-digit years, which are read as {years[0]} to {years[-1]}.")
    return first


def _century_around(days: Floats) -> int | None:
    """Its first year, for a later table that has lost the first two digits."""
    if len(days := days[(days >= _EARLIEST) & (days <= _LATEST)]) == 0:
        return None
    ends = np.quantile(days, [0.01, 0.99], method="nearest")
    return int(1900 + ends.mean() / 365.25) - 49


def _days(cells: pd.Series, layout: str) -> pd.Series:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        moments = pd.to_datetime(cells, format=layout, errors="coerce", utc=True)
    return (moments.dt.as_unit("us") - _EPOCH) / pd.Timedelta(days=1)


def as_moments(days: Floats) -> np.ndarray:
    """To the millisecond, which is as much as a count of days holds. NaN becomes NaT."""
    return np.datetime64("1899-12-30", "us") + np.round(days * 86_400_000).astype("timedelta64[ms]")


def show_date(days: float) -> str:
    return str(np.datetime_as_string(as_moments(np.array(days)), "D"))
