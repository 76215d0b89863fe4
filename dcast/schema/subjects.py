"""The column that says whose row it is: a patient's, a customer's or a school's id."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Integers, Mask
from dcast.schema.serials import words_of_name
from dcast.tables.table import Table
from dcast.tables.text import as_text, distinct, is_missing_mark, matches, tidy
from dcast.tables.values.marks import without_marks

_WHO = (
    "(subject|patient|participant|person|customer|client|user|account|household|student|school"
    "|hospital)"
)
_NAMED_AS_ONE = re.compile(
    rf"(^| )(id|uuid|guid|mrn)$|^id |^{_WHO}( ?(id|no|nr|num|number|code|key))?$"
)
_LEAST_SUBJECTS, _LEAST_REPEATS, _MOST_SHARED = 20, 0.1, 0.1
# Without a telling name, only the first columns are looked at, in the first rows.
_MOST_CANDIDATES, _MOST_COLUMNS, _MOST_ROWS = 3, 100, 20_000


def read_subjects(tables: Sequence[Table], column: str) -> Integers:
    """A number for each row of the tables in turn. A row with no id is a subject of its own."""
    ids = [read_ids(table, column) for table in tables]
    for table, found in zip(tables, ids, strict=True):
        if lacking := np.count_nonzero(pd.isna(found)):
            table.note(f"{lacking:,} rows have no {column!r}, so each is a subject of its own.")
    codes = pd.factorize(np.concatenate(ids))[0]
    return np.where(codes < 0, codes.max(initial=0) + np.cumsum(codes < 0), codes)


def read_ids(table: Table, column: str) -> np.ndarray:
    """Each row's id as text, or None."""
    if not (name := table.find(column)):
        return np.full(len(table), None)
    values, codes = distinct(without_marks(table).columns[name])
    return np.array([_key(value) for value in values], object)[codes]


def _key(text: str) -> str | None:
    """00731, 731 and 731.0 are one subject, since spreadsheets and pandas change them so."""
    whole = re.fullmatch(r"'?0*(\d+)(\.0)?", text := tidy(text))
    return whole[1] if whole else None if is_missing_mark(text) else text


def is_named_as_an_id(name: str) -> bool:
    return bool(_NAMED_AS_ONE.search(words_of_name(name)))


def has_other_ids(tables: Sequence[Table], column: str, labeled: Mask) -> bool:
    """Whether it is named like an id, and nearly no unlabeled row has that of a labeled one."""
    if not is_named_as_an_id(column):
        return False
    codes, ids = pd.factorize(np.concatenate([read_ids(table, column) for table in tables]))
    ours, theirs = (codes[side & (codes >= 0)] for side in (labeled, ~labeled))
    if np.isin(theirs, ours).sum() >= _MOST_SHARED * np.sum(~labeled):
        return False
    in_runs = np.count_nonzero(np.diff(codes)) < 2 * len(ids)
    if in_runs or not re.fullmatch(_WHO, words_of_name(column)) or 0 in (len(ours), len(theirs)):
        return True
    # A bare "school" or "account" may be years or a balance, with a cutoff on it.
    numbers = pd.to_numeric(ids, errors="coerce")
    low, high = sorted((numbers[ours], numbers[theirs]), key=np.min)
    return not low.max() <= high.min()


def likely_subject(table: Table, ignored: Collection[str]) -> str | None:
    """A column whose values repeat, and which is named like an id or fixes other columns."""
    names = [name for name in table.columns if name not in ignored]
    for name in names:
        if is_named_as_an_id(name) and _repeats(table.columns[name]):
            return name
    first = [table.columns[name].slice(0, _MOST_ROWS) for name in names[:_MOST_COLUMNS]]
    for place, cells in enumerate(first[:_MOST_CANDIDATES]):
        if _repeats(cells) and _fixes_others(cells, first[:place] + first[place + 1 :]):
            return names[place]
    return None


def _repeats(cells: pa.ChunkedArray) -> bool:
    text = as_text(cells)
    if matches(text.slice(0, 1000), r"^-?\d*[.,]\d*[1-9]").any():
        return False
    filled = text.filter(pc.not_equal(text, ""))
    return bool(_LEAST_SUBJECTS <= len(filled.unique()) <= (1 - _LEAST_REPEATS) * len(filled))


def _fixes_others(cells: pa.ChunkedArray, others: Sequence[pa.ChunkedArray]) -> bool:
    """As a person's id fixes their sex and birth year, while other columns vary.

    An age fixes an age band too, but there the next value mostly has the same band.
    """
    texts = as_text(cells).to_pandas()
    order = texts[texts != ""].str.zfill(20).sort_values(kind="stable").index.to_numpy()
    same = texts.to_numpy()[order[1:]] == texts.to_numpy()[order[:-1]]
    fixed = varying = 0
    for other in others:
        values = pd.factorize(other.to_numpy(), use_na_sentinel=False)[0]
        changes = np.diff(values[order]) != 0
        within, between = changes[same].mean(), changes[~same].mean()
        by_chance = 1 - np.sum((np.bincount(values) / len(values)) ** 2)
        fixed += bool(by_chance > 0.1 and within < by_chance / 50 and between > by_chance / 2)
        varying += bool(within > 0.5)
    return fixed >= 2 and varying >= 1
