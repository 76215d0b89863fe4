"""Decide what each column is: a number, a date, a flag, a category, free text, or of no use."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from dcast.core.arrays import Floats
from dcast.errors import Message, Parameter
from dcast.schema.features import (
    LEAST_ROWS_TO_NAME,
    Category,
    Feature,
    Quantity,
    Words,
    words_of,
)
from dcast.schema.kinds import FEW_VALUES, Sources, kind_of
from dcast.schema.sentinels import find_sentinels
from dcast.schema.spellings import alike_among, kept_apart, keyed, level_of
from dcast.tables.table import Table
from dcast.tables.text import distinct, present, sample, tidy
from dcast.tables.values.marks import is_one_of
from dcast.tables.values.notation import Extent
from dcast.tables.values.numbers import is_stored_number

MAX_LEVELS = 100
MAX_WORDS = 100
# With fewer, a column for "is missing" would only let a model learn those rows by heart.
_LEAST_MISSING = 5
_IDENTIFIER = re.compile(r"(?i:(^|[^a-z])(id|uuid|guid)$|^id[^a-z(\[]+[a-z])|[a-z](Id|ID)$")
# These also name measurements, such as a price index or nitric oxide.
_PERHAPS_AN_IDENTIFIER = re.compile(
    r"(?i)(^|[^a-z])key$|^(unnamed.*|_*index(_level.*)?|row|no\.?|nr|#)$"
)
_LIKE_AN_IDENTIFIER = Message("it looks like an identifier (", Parameter("keep"), " uses it)")


class Useless(Exception):
    """The column is left out, for the reason given."""


def infer_feature(name: str, sources: Sources, keep: bool) -> Feature:
    """With `keep`, a column is used even if it looks like an identifier, and a number is one."""
    kind, table = kind_of(sources), sources[0][0]
    if kind == "text":
        return _from_text(name, sources, keep)
    if kind == "code" and not keep:
        try:
            category = _from_text(name, sources, keep, are_codes=True)
        except Useless:
            pass  # Too many for categories: amounts can be padded too.
        else:
            table.note(
                f"{name!r} has leading zeros, so it is read as categories (",
                Parameter("keep"),
                " reads it as numbers).",
            )
            return category
    return _from_numbers(Quantity("number" if kind == "code" else kind, name), sources, keep)


def _from_numbers(feature: Quantity, sources: Sources, keep: bool) -> Quantity:
    """The first table that has a value decides how the column is written."""
    name, first = feature.name, sources[0][0]
    parts, is_decided = [], False
    for table, column in sources:
        if is_decided:
            parts.append(feature.read(table, column))
            continue
        values, feature.notation = feature.read_anew(table, column)
        parts.append(values)
        if is_decided := not np.isnan(values).all():
            _note_equal_numbers(table, column, values)
            if len(sources) > 1:
                feature.notation = replace(feature.notation, extent=_extent(values))
    values = np.concatenate(parts)
    known = values[~np.isnan(values)]
    feature.sentinels, doubtful = (
        ([], []) if keep else find_sentinels(known, feature.kind == "date")
    )
    coded = is_one_of(known, feature.sentinels)
    known = known[~coded]
    feature.missing_indicator = len(values) - len(known) >= _LEAST_MISSING
    if len(known) == 0 or (known.min() == known.max() and not feature.missing_indicator):
        raise Useless("its value never changes")
    is_plain = feature.kind == "number" and not feature.notation.unit
    if is_plain and not keep and _numbers_identify(name, known[: len(first)]):
        raise Useless(_LIKE_AN_IDENTIFIER)
    feature.missing_share = _rounded(1 - len(known) / len(values))
    feature.notation = replace(feature.notation, extent=(extent := _extent(known)))
    if len(huge := known[~extent.holds(known) & ~is_one_of(known, doubtful)]):
        first.note(
            f"{name!r} has {len(huge):,} cells such as {feature.shown(huge[:1].tolist())}, "
            "far beyond its other values. They are kept, but may be slips."
        )
    if feature.sentinels:
        first.note(
            f"{name!r} has {coded.sum():,} cells of {feature.shown(feature.sentinels)}, far from "
            "its other values; they count as missing (",
            Parameter("keep"),
            " takes them as they are).",
        )
    if doubtful:
        first.note(
            f"{name!r} has {is_one_of(known, doubtful).sum():,} cells of {feature.shown(doubtful)}"
            ", apart from its other values. They are kept; if they mean missing, give ",
            Parameter("missing", [f"{name}={feature.shown([code])}" for code in doubtful]),
            ".",
        )
    return feature


def _extent(values: Floats) -> Extent:
    return Extent.of(values[~np.isnan(values)])


def _rounded(share: float) -> float:
    return min(float(np.ceil(share * 1000)), 999) / 1000


def _note_equal_numbers(table: Table, column: str, values: Floats) -> None:
    """Versions and diagnoses, such as 3.1 and 3.10, look like numbers."""
    cells = table.columns[column]
    if is_stored_number(cells) or len(np.unique(values[:1000])) > MAX_LEVELS:
        return
    texts = present(sample(cells)).drop_null().unique().to_pylist()
    decimals = [text for text in texts if re.fullmatch(r"\d+\.\d*[1-9]0*", text)]
    if alike := alike_among(decimals, level_of):
        table.note(
            f"{column!r} has {' and '.join(next(iter(alike.values())))}, which are read as one "
            "number. If they are codes, name the column in ",
            Parameter("categorical"),
            ".",
        )


def is_identifier(name: str, values: Floats) -> bool:
    """Whether its name says so, and it holds whole numbers that seldom repeat."""
    if not _IDENTIFIER.search(name) or (values != values.round()).any():
        return False
    return len(np.unique(values)) > len(values) / 2


def _numbers_identify(name: str, values: Floats) -> bool:
    if _IDENTIFIER.search(name) or (values != values.round()).any():
        return is_identifier(name, values)
    steps = np.diff(np.sort(values))
    if _PERHAPS_AN_IDENTIFIER.search(name) and np.count_nonzero(steps) >= 0.99 * len(steps):
        return True
    # Without a telling name, only a numbering of the rows counts.
    return len(steps) >= FEW_VALUES and steps.min() == 1 and np.mean(steps == 1) > 0.9


def _from_text(
    name: str, sources: Sources, keep: bool, are_codes: bool = False
) -> Category | Words:
    in_tables = []
    for table, column in sources:
        values, codes = distinct(sample(table.columns[column], 200_000))
        in_tables.append(Counter(dict(zip(values, np.bincount(codes).tolist(), strict=True))))
    spellings = sum(in_tables, Counter[str]())
    declared = any(column in table.categorical for table, column in sources)
    unpadded = are_codes or declared
    key_of = keyed(in_tables, partial(level_of, unpadded=unpadded), set if declared else kept_apart)
    counts: Counter[str] = Counter()
    shown: dict[str, str] = {}
    for spelling, count in spellings.most_common():
        counts[level := key_of(spelling)] += count
        shown.setdefault(level, tidy(spelling) if level else "")
    if len(counts) < 2:
        raise Useless("it is empty" if set(counts) <= {""} else "its value never changes")

    n_filled, n_levels = counts.total() - counts[""], len(counts.keys() - {""})
    missing_share = _rounded(counts[""] / counts.total())
    if n_levels > max(FEW_VALUES, n_filled / 2) or (n_levels == n_filled >= 8):
        in_texts = [words_of(spelling) for spelling in spellings]
        if sum(map(len, in_texts)) >= 3 * len(in_texts):
            words = Counter(word for text in in_texts for word in text)
            if common := _commonest(words, MAX_WORDS, least=LEAST_ROWS_TO_NAME):
                return Words(name, common, missing_share)
        if not keep:
            raise Useless(_LIKE_AN_IDENTIFIER)
    if not declared:
        for key, some in list(alike_among(spellings, level_of).items())[:1]:
            verdict = "one category" if key in counts else "different categories"
            sources[0][0].note(f"in {name!r}, spellings such as {_listed(some)} are {verdict}.")
    levels = {key: shown[key] for key in _commonest(counts, MAX_LEVELS)}
    other_share = _rounded(1 - sum(counts[key] for key in levels) / counts.total())
    return Category(name, levels, unpadded, missing_share, other_share)


def _listed(spellings: list[str]) -> str:
    return ", ".join(repr(text[:40]) for text in spellings[:3])


def _commonest(counts: Counter[str], most: int, least: int = 1) -> list[str]:
    ranked = sorted((-count, key) for key, count in counts.items() if count >= least)
    return sorted(key for _, key in ranked[:most])
