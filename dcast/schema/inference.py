"""Decide what each column is: a number, a date, a flag, a category, free text, or of no use."""

import re
from collections import Counter

import numpy as np

from dcast.core.arrays import Floats
from dcast.errors import Message, Parameter
from dcast.schema.features import LEAST_ROWS_TO_NAME, Category, Quantity, Words, level_of, words_of
from dcast.schema.kinds import FEW_VALUES, Sources, kind_of
from dcast.schema.sentinels import find_sentinels
from dcast.tables.text import distinct, sample, tidy
from dcast.tables.values.dates import date_order
from dcast.tables.values.marks import is_one_of

MAX_LEVELS = 100
MAX_WORDS = 100
# With fewer, a column for "is missing" would only let a model learn those rows by heart.
_LEAST_MISSING = 5
_IDENTIFIER = re.compile(
    r"(?i:(^|[^a-z])(id|uuid|guid|key)$|^(id[^a-z].*|unnamed.*|_*index(_level.*)?|row|no\.?|nr|#)$)"
    r"|[a-z](Id|ID)$"
)
_LIKE_AN_IDENTIFIER = Message("it looks like an identifier (", Parameter("keep"), " uses it)")


class Useless(Exception):
    """The column is left out, for the reason given."""


def infer_feature(name: str, sources: Sources, keep: bool) -> Quantity | Category | Words:
    """With `keep`, a column is used even if it looks like an identifier, and a number is one."""
    kind, table = kind_of(sources), sources[0][0]
    if kind == "text":
        return _from_text(name, sources, keep)
    if kind != "code" or keep:
        return _from_numbers(
            Quantity(kind="number" if kind == "code" else kind, name=name), sources, keep
        )
    category = _from_text(name, sources, keep, are_codes=True)
    table.note(
        f"{name!r} has leading zeros, so it is read as categories (",
        Parameter("keep"),
        " reads it as numbers).",
    )
    return category


def _from_numbers(feature: Quantity, sources: Sources, keep: bool) -> Quantity:
    name, first = feature.name, sources[0][0]
    if feature.kind == "date":
        feature.date_order = date_order(*sources[0])
    values = np.concatenate([feature.read(table, column) for table, column in sources])
    known = values[~np.isnan(values)]
    if not keep:
        feature.sentinels = find_sentinels(known, feature.kind == "date")
    coded = is_one_of(known, feature.sentinels)
    known = known[~coded]
    feature.missing_indicator = len(values) - len(known) >= _LEAST_MISSING
    if len(known) == 0 or (known.min() == known.max() and not feature.missing_indicator):
        raise Useless("its value never changes")
    if feature.kind == "number" and not keep and _numbers_identify(name, known, len(first)):
        raise Useless(_LIKE_AN_IDENTIFIER)
    if feature.sentinels:
        first.note(
            f"{name!r} has {coded.sum():,} cells of {feature.shown(feature.sentinels)}, far from "
            "its other values; they count as missing (",
            Parameter("keep"),
            " takes them as they are).",
        )
    return feature


def _numbers_identify(name: str, values: Floats, n_first: int) -> bool:
    if (values != values.round()).any():
        return False
    if _IDENTIFIER.search(name):
        return len(np.unique(values[:n_first])) > len(values[:n_first]) / 2
    # Without a telling name, only a numbering of the rows counts.
    steps = np.diff(np.sort(values[:n_first]))
    return len(steps) >= FEW_VALUES and steps.min() == 1 and np.mean(steps == 1) > 0.9


def _from_text(
    name: str, sources: Sources, keep: bool, are_codes: bool = False
) -> Category | Words:
    spellings: Counter[str] = Counter()
    unpadded = are_codes or any(column in table.categorical for table, column in sources)
    for table, column in sources:
        values, codes = distinct(sample(table.columns[column], 200_000))
        spellings.update(dict(zip(values, np.bincount(codes).tolist(), strict=True)))
        unpadded = unpadded and not _zeros_matter(values)
    counts: Counter[str] = Counter()
    shown: dict[str, str] = {}
    for spelling, count in spellings.most_common():
        counts[level := level_of(spelling, unpadded)] += count
        shown.setdefault(level, tidy(spelling) if level else "")
    if len(counts) < 2:
        raise Useless("it is empty" if set(counts) <= {""} else "its value never changes")

    n_filled, n_levels = counts.total() - counts[""], len(counts.keys() - {""})
    if n_levels > max(FEW_VALUES, n_filled / 2) or (n_levels == n_filled >= 8):
        in_texts = [words_of(spelling) for spelling in spellings]
        if sum(map(len, in_texts)) >= 3 * len(in_texts):
            words = Counter(word for text in in_texts for word in text)
            if common := _commonest(words, MAX_WORDS, least=LEAST_ROWS_TO_NAME):
                return Words(name=name, words=common)
        if not keep:
            raise Useless(_LIKE_AN_IDENTIFIER)
    levels = {key: shown[key] for key in _commonest(counts, MAX_LEVELS)}
    return Category(name=name, levels=levels, unpadded=unpadded)


def _zeros_matter(values: list[str]) -> bool:
    """Whether one table has both 01 and 001, say."""
    return len({level_of(value, True) for value in values}) < len(set(map(level_of, values)))


def _commonest(counts: Counter[str], most: int, least: int = 1) -> list[str]:
    ranked = sorted((-count, key) for key, count in counts.items() if count >= least)
    return sorted(key for _, key in ranked[:most])
