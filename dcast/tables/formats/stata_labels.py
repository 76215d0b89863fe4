"""Stata's value labels: they name the levels of a category, or a few values of an amount."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.tables.cell_types import CellType, type_column
from dcast.tables.rows import NO_ANSWER
from dcast.tables.table import Table
from dcast.tables.text import as_text, is_missing_mark

# Labels for .a to .z have the codes above that of the plain missing value.
_FIRST_MISSING_CODE = 2_147_483_621
_LEAST_AMOUNTS, _MOST_STEPS_OF_A_SCALE = 3, 20


def apply_labels(table: Table, name: str, labels: Mapping[int, str]) -> None:
    """To a column of the table that still has its codes."""
    codes = table.columns[name]
    reasons = [text for code, text in labels.items() if code >= _FIRST_MISSING_CODE]
    if reasons and codes.null_count:
        table.note(f"in {name!r}, Stata's missing values ({_listed(reasons)}) are empty cells.")
    labels = {
        int(c): text for c, text in labels.items() if c < _FIRST_MISSING_CODE and text.strip()
    }
    values = np.sort(np.asarray(codes.drop_null().unique()))
    plain = values[~np.isin(values, list(labels))]
    if len(plain) == len(values):
        return
    no_answers = {code for code, text in labels.items() if _is_no_answer(code, text, plain)}
    named = len(labels) - len(no_answers)
    # A scale from "never" to "always" has labels at both ends, and few steps.
    is_scale = named > 1 and len(plain) <= max(named, _MOST_STEPS_OF_A_SCALE)
    if len(plain) >= _LEAST_AMOUNTS and not is_scale:
        _blank(table, name, {code: labels[code] for code in no_answers if code in values})
        return
    texts = _labeled(codes, _distinct(table, name, labels))
    table.columns[name] = texts
    if len(plain) == 0:
        levels = _labeled(pa.chunked_array([values]), _distinct(table, name, labels)).unique()
        chunks = [
            pa.DictionaryArray.from_arrays(pc.index_in(c, levels), levels) for c in texts.chunks
        ]
        table.stored[name] = pa.chunked_array(chunks)
        table.categorical.add(name)
        table.stored_text.add(name)


def _is_no_answer(code: int, text: str, plain: np.ndarray) -> bool:
    """By its words, or as a code such as -1 or 99 outside the other values, unless "99 or more"."""
    if NO_ANSWER.fullmatch(text.strip()) or (is_missing_mark(text) and code != 0):
        return True
    if len(plain) == 0 or str(abs(code)) in text.replace(",", ""):
        return False
    return bool(
        code < 0 <= plain[0] or (code > plain[-1] + 1 and _is_mostly_nines(code, plain[-1]))
    )


def _is_mostly_nines(code: int, largest: float) -> bool:
    digits = str(code)
    return set(digits[:-1]) == {"9"} or (len(set(digits)) == 1 and code > max(6, 1.25 * largest))


def _blank(table: Table, name: str, labels: dict[int, str]) -> None:
    """The amount stays numbers. Output shows the labels of the cells that it lacks."""
    if not labels:
        return
    codes = table.columns[name]
    marked = np.isin(np.asarray(codes), list(labels))
    table.columns[name] = pc.if_else(marked, None, codes)
    table.stored[name] = _labeled(codes, labels)
    types = np.select([marked, codes.is_valid()], [CellType.TEXT, CellType.NUMBER], CellType.EMPTY)
    table.cell_types[name] = pa.chunked_array([type_column(types)])
    listed = _listed([f"{text} ({code})" for code, text in sorted(labels.items())])
    table.note(f"{name!r} is an amount, in which {listed} counts as missing.")


def _distinct(table: Table, name: str, labels: dict[int, str]) -> dict[int, str]:
    """Two codes with one label stay two values, unless the label says that there is none."""
    counts, marks = Counter(labels.values()), table.options.missing
    shared = [t for t, n in counts.items() if n > 1 and not (is_missing_mark(t) or t in marks)]
    if shared:
        table.note(f"in {name!r}, codes share a label ({_listed(shared)}), so each is added to it.")
    return {code: f"{text} ({code})" if text in shared else text for code, text in labels.items()}


def _labeled(codes: pa.ChunkedArray, labels: dict[int, str]) -> pa.ChunkedArray:
    places = pc.index_in(codes.cast(pa.float64()), pa.array(list(labels), pa.float64()))
    texts = pc.coalesce(pa.chunked_array([list(labels.values())]).take(places), as_text(codes))
    return pc.if_else(codes.is_valid(), texts, None)


def _listed(texts: list[str]) -> str:
    return ", ".join(map(repr, texts[:5])) + ", ..." * (len(texts) > 5)
