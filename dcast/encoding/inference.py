"""Decide what each column is: a number, a date, a flag, a category, free text, or of no use."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from dcast._arrays import Floats
from dcast.encoding.features import FLAGS, Category, Quantity, Words, level_of, words_of
from dcast.errors import Message, Parameter
from dcast.tables.table import Table
from dcast.tables.values.dates import date_order, looks_like_date
from dcast.tables.values.numbers import looks_numeric
from dcast.tables.values.text import distinct, present, sample, tidy, value_key

MAX_LEVELS = 100
MAX_WORDS = 100
_FEW_VALUES = 20
# With fewer, a column for "is missing" would only let a model learn those rows by heart.
_LEAST_GAPS = 5
_IDENTIFIER = re.compile(
    r"(?i:(^|[^a-z])(id|uuid|guid|key)$|^(id[^a-z].*|unnamed.*|_*index(_level.*)?|row|no\.?|nr|#)$)"
    r"|[a-z](Id|ID)$"
)
_LIKE_AN_IDENTIFIER = Message("it looks like an identifier (", Parameter("keep"), " uses it)")

Sources = Sequence[tuple[Table, str]]
"""One column, as each of several tables has it."""


class Useless(Exception):
    """The column is left out, for the reason given."""


def infer_feature(name: str, sources: Sources, keep: bool) -> Quantity | Category | Words:
    """With `keep`, a column is used even if it looks like an identifier."""
    text = _some_values(sources)
    kind = None if any(column in table.categorical for table, column in sources) else _kind(text)
    if kind is None or len(text) == 0:
        return _from_text(name, sources, keep)
    feature = Quantity(kind=kind, name=name)
    if kind == "date":
        feature.date_order = date_order(*sources[0])
    values = np.concatenate([feature.read(table, column) for table, column in sources])
    known = values[~np.isnan(values)]
    feature.gaps = len(values) - len(known) >= _LEAST_GAPS
    if len(known) == 0 or (known.min() == known.max() and not feature.gaps):
        raise Useless("its value never changes")
    if kind == "number" and not keep and _numbers_identify(name, known, len(sources[0][0])):
        raise Useless(_LIKE_AN_IDENTIFIER)
    return feature


def _some_values(sources: Sources) -> pa.ChunkedArray:
    chunks = []
    for table, column in sources:
        text = present(sample(table.columns[column])).drop_null()
        if len(text) < 100:  # A column that is mostly empty has to be searched whole.
            text = sample(present(table.columns[column]).drop_null())
        chunks += text.chunks
    return pa.chunked_array(chunks, pa.string())


def _kind(text: pa.ChunkedArray) -> Literal["number", "date", "flag"] | None:
    values = text.unique()
    if len(values) <= 2 * len(FLAGS):
        keys = {value_key(value) for value in values.to_pylist()}
        if keys <= FLAGS.keys() and not keys <= {"0", "1"}:
            # Not {f, t, n}: those are three codes, as mushrooms have them.
            return None if {"f", "n"} <= keys or {"t", "y"} <= keys or len(keys) < 2 else "flag"
    if _mostly(text, looks_numeric(text)):
        return "number"
    return "date" if _mostly(text, looks_like_date(text)) else None


def _mostly(text: pa.ChunkedArray, fits: np.ndarray) -> bool:
    """A few misfits are slips. Many, among few values (1, 2, "more"), make a category."""
    misfits = len(fits) - np.count_nonzero(fits)
    if misfits <= max(len(fits) / 50, len(fits) >= 5):
        return True
    return bool(misfits < len(fits) / 2 and len(text.filter(fits).unique()) > _FEW_VALUES)


def _numbers_identify(name: str, values: Floats, n_first: int) -> bool:
    if (values != values.round()).any():
        return False
    if _IDENTIFIER.search(name):
        return len(np.unique(values[:n_first])) > len(values[:n_first]) / 2
    # Without a telling name, only a numbering of the rows counts.
    steps = np.diff(np.sort(values[:n_first]))
    return len(steps) >= _FEW_VALUES and steps.min() == 1 and np.mean(steps == 1) > 0.9


def _from_text(name: str, sources: Sources, keep: bool) -> Category | Words:
    spellings: Counter[str] = Counter()
    for table, column in sources:
        values, codes = distinct(sample(table.columns[column], 200_000))
        spellings.update(dict(zip(values, np.bincount(codes).tolist(), strict=True)))
    counts: Counter[str] = Counter()
    shown: dict[str, str] = {}
    for spelling, count in spellings.most_common():
        counts[level := level_of(spelling)] += count
        shown.setdefault(level, tidy(spelling) if level else "")
    if len(counts) < 2:
        raise Useless("it is empty" if set(counts) <= {""} else "its value never changes")

    n_filled, n_levels = counts.total() - counts[""], len(counts.keys() - {""})
    if n_levels > max(_FEW_VALUES, n_filled / 2) or (n_levels == n_filled >= 8):
        in_texts = [words_of(spelling) for spelling in spellings]
        if sum(map(len, in_texts)) >= 3 * len(in_texts):
            words = Counter(word for text in in_texts for word in text)
            if common := _commonest(words, MAX_WORDS, least=3):
                return Words(name=name, words=common)
        if not keep:
            raise Useless(_LIKE_AN_IDENTIFIER)
    return Category(name=name, levels={key: shown[key] for key in _commonest(counts, MAX_LEVELS)})


def _commonest(counts: Counter[str], most: int, least: int = 1) -> list[str]:
    ranked = sorted((-count, key) for key, count in counts.items() if count >= least)
    return sorted(key for _, key in ranked[:most])
