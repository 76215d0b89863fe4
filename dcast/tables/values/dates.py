"""Dates and times, as days since 30 December 1899.

That is how spreadsheets count, so a date that lost its format still reads the same.
"""

import re
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa

from dcast.core.arrays import Floats
from dcast.errors import InputError, Parameter
from dcast.tables.table import Table
from dcast.tables.text import distinct, matches, present

_EPOCH = pd.Timestamp("1899-12-30", tz="UTC").as_unit("us")
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?(?:\d\d)?)?"
_TIME = rf"(?:(?:t|,? +){_CLOCK})?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY, _YEAR = r"\d{1,2}(?:st|nd|rd|th)?", r"(?:\d{4}|\d\d)"
_YEAR_LAST = rf"^(\d{{1,2}})([-/.])(\d{{1,2}})[-/.]({_YEAR})({_TIME})$"
_OTHERS = (
    rf"^(?:\d{{4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}|{_DAY}[- ]{_MONTH}[-, ]+{_YEAR}"
    rf"|{_MONTH} {_DAY},? \d{{4}}){_TIME}$|^{_CLOCK}$"
)


def looks_like_date(text: pa.ChunkedArray) -> np.ndarray:
    """For cells that went through `present`."""
    return np.asarray(matches(text, _YEAR_LAST) | matches(text, _OTHERS))


def date_order(table: Table, name: str, usual: str | None = None) -> str | None:
    """ "dmy" or "mdy"; None if no cell needs one. `usual` decides where the cells do not."""
    text = present(table.columns[name])
    cells = text.filter(matches(text, _YEAR_LAST)).unique().to_pylist()
    if not cells or table.options.date_order:
        return table.options.date_order
    parts = pd.Series(cells).str.extract(_YEAR_LAST)
    first, second = parts[0].astype(int), parts[2].astype(int)
    day_first, month_first = (first > 12).any(), (second > 12).any()
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    if not day_first:
        if (parts[1] == ".").all() or (first == second).all():
            return "dmy"
        if usual:
            table.note(f"the dates of {name!r} are read as {usual}, as in the training table.")
            return usual
    example = cells[int(np.argmax(first != second))]
    raise InputError(
        f"{table.name}: in the column {name!r}, it is not clear whether {example} has the day "
        "or the month first. Give ",
        Parameter("date_order", "dmy"),
        " or ",
        Parameter("date_order", "mdy"),
        ".",
    )


def read_dates(table: Table, name: str, usual_order: str | None = None) -> Floats:
    """NaN stands for a cell that is missing or no date."""
    order = date_order(table, name, usual_order)
    values, codes = distinct(present(table.columns[name]))
    cells = pd.Series(values, dtype="str")
    is_date = looks_like_date(pa.chunked_array([values], pa.string()))
    standard = cells[is_date].map(lambda cell: _year_first(cell, order)).astype("str").str.upper()
    days = _days(standard, "ISO8601").reindex(cells.index)
    days = days.fillna(_days(standard[days[is_date].isna()], "mixed"))
    serial = pd.to_numeric(cells[cells.str.fullmatch(r"\d{5}(\.\d+)?")])
    result = days.fillna(serial).to_numpy(dtype=float)
    if (odd := np.isnan(result) & (cells != "").to_numpy()).any():
        table.note(
            f"{name!r} has {odd[codes].sum():,} cells that are no date, such as "
            f"{cells[odd].iloc[0][:40]!r}; they count as missing."
        )
    return np.asarray(result[codes])


def _year_first(cell: str, order: str | None) -> str:
    if found := re.fullmatch(_YEAR_LAST, cell):
        first, _, second, year, time = found.groups()
        day, month = (first, second) if order == "dmy" else (second, first)
        if int(month) > 12:
            return ""  # Left to itself, pandas would swap the two.
        century = "" if len(year) == 4 else "19" if year > "68" else "20"
        return f"{century}{year}-{month:0>2}-{day:0>2}{time}"
    return f"1899-12-30 {cell}" if re.fullmatch(_CLOCK, cell) else cell


def _days(cells: pd.Series, layout: str) -> pd.Series:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        moments = pd.to_datetime(cells, format=layout, errors="coerce", utc=True)
    return (moments.dt.as_unit("us") - _EPOCH) / pd.Timedelta(days=1)


def as_moments(days: Floats) -> np.ndarray:
    """To the millisecond, which is as much as a count of days holds. NaN becomes NaT."""
    return np.datetime64("1899-12-30", "us") + np.round(days * 86_400_000).astype("timedelta64[ms]")


def show_date(days: float) -> str:
    return str((_EPOCH + np.timedelta64(round(days * 86400), "s")).strftime("%Y-%m-%d"))
