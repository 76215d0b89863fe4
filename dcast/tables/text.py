"""Text as people type it: which spellings mean the same."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Integers

SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
# These mean "missing" wherever they stand. The others only do among numbers and dates.
SURELY_MISSING = {"", "?", "nan", "null", "<na>", "\\n"} | SPREADSHEET_ERRORS
MAYBE_MISSING = {"na", "n/a", "n.a.", "none", "nil", "missing", "nat", "-", "--", "–", "—", "."}

_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b\ufeff]")
_WHOLE = re.compile(r"(-?\d+)[.,]0+")


def tidy(text: str) -> str:
    """For showing: no control characters, single spaces, accents composed."""
    return " ".join(unicodedata.normalize("NFC", _CONTROL.sub("", text)).split())


def name_key(text: str) -> str:
    """Equal for texts that differ only in case, spaces or the width of their letters."""
    return "".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())


def value_key(text: str) -> str:
    """As `name_key`, and blind to a full stop after a word and to 1.0 for 1."""
    key = name_key(text)
    if whole := _WHOLE.fullmatch(key):
        return key if key.endswith(",000") else whole[1]
    return key[:-1] if re.search(r"\w\.$", key) else key


def is_missing_mark(text: str) -> bool:
    return name_key(text) in SURELY_MISSING or name_key(text) in MAYBE_MISSING


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    return column.cast(pa.string()).fill_null("")


def distinct(column: pa.ChunkedArray) -> tuple[list[str], Integers]:
    """The different texts, and each row's position among them."""
    text = as_text(column)
    values = text.unique()
    return values.to_pylist(), np.asarray(pc.index_in(text, values), dtype=np.intp)


def present(column: pa.ChunkedArray, lower: bool = True) -> pa.ChunkedArray:
    """Trimmed, perhaps in `lower` case, and null for every mark of a missing value."""
    text = as_text(column)
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = pc.utf8_normalize(text, "NFKC")
    text = pc.utf8_trim(text, " \t\r\n\0\u200b\ufeff")
    small = pc.utf8_lower(text)
    missing = pc.is_in(small, pa.array(SURELY_MISSING | MAYBE_MISSING))
    return pc.if_else(missing, None, small if lower else text)


def sample(column: pa.ChunkedArray, size: int = 5000) -> pa.ChunkedArray:
    """Rows from all over the column, without copying the rest."""
    if len(column) <= size:
        return column
    starts = np.linspace(0, len(column) - size // 50, 50).astype(int)
    pieces = [chunk for start in starts for chunk in column.slice(start, size // 50).chunks]
    return pa.chunked_array([pa.concat_arrays(pieces)])


def matches(text: pa.ChunkedArray, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(text, pattern).fill_null(False), dtype=bool)
