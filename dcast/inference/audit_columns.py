"""The columns that make suggested rows an audit, and how they are read back.

They survive a spreadsheet: each row has all that it needs, in whole numbers and a word.
"""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Integers, Mask
from dcast.errors import InputError
from dcast.inference.sample import Sample
from dcast.inference.strata import Draw
from dcast.schema.class_names import class_key
from dcast.schema.row_identity import ROW
from dcast.schema.subjects import read_subjects
from dcast.tables.table import Table
from dcast.tables.text import as_text, distinct, tidy
from dcast.tables.values.numbers import read_numbers

REASON = "dcast_reason"
STRATUM, STRATUM_ROWS = "dcast_stratum", "dcast_stratum_rows"
WEIGHT, AUDIT, MODELS = "dcast_weight", "dcast_audit", "dcast_models"
ANY_MODEL = "0"
"""Stands for the fingerprint of a model that dcast did not fit, or of several models."""
_NAME = re.compile(
    r"(?P<drawn>\d+)-of-(?P<size>[1-9]\d*)-(for-(?P<model>[0-9a-f]+)|disputed-in-(?P<pool>[1-9]\d*))"
)
# A pool may have gained or lost this share of its rows since an audit was drawn from it.
_POOLS_DIFFER = 0.02
# No two of these spell a number, a date or a word that a reader would convert.
_LETTERS = "bcdghjkmpqrstvwz"


def audit_columns(draw: Draw, size: int, ending: str) -> dict[str, np.ndarray]:
    """The strata are scaled up to `size` rows, in case they divide a random part of the pool."""
    ends = np.round(np.cumsum(draw.sizes) * (size / draw.sizes.sum())).astype(np.int64)
    sizes = np.diff(ends, prepend=0)
    return {
        STRATUM: draw.strata + 1,
        STRATUM_ROWS: sizes[draw.strata],
        WEIGHT: (sizes / np.bincount(draw.strata))[draw.strata],
        AUDIT: np.full(len(draw.rows), f"{len(draw.rows)}-of-{size}-{ending}", object),
    }


def decision_marks(numbers: Integers, decisions: Sequence[str]) -> list[str]:
    """Two letters a row, by which a model is recognised. They do not show what it decided."""
    rows = zip(numbers.tolist(), decisions, strict=True)
    digests = (zlib.crc32(f"{class_key(decision)} {number}".encode()) for number, decision in rows)
    return [_LETTERS[digest % 16] + _LETTERS[digest // 16 % 16] for digest in digests]


def was_drawn_for(rows: Table, decisions: Sequence[str]) -> bool:
    """Whether one of the models that these disputed rows were drawn for decided so on them."""
    numbers = read_numbers(rows, rows.require(ROW)).astype(np.int64)
    cells = [tidy(cell).lower() for cell in as_text(rows.columns[rows.require(MODELS)]).to_pylist()]
    marks = decision_marks(numbers, decisions)
    return any([c[at : at + 2] for c in cells] == marks for at in range(0, len(cells[0]), 2))


@dataclass(frozen=True)
class Design:
    """The rows of a table that count, and how they were drawn. A plain sample has no pool.

    Rows that were drawn to compare models stand only for the `n_disputed` rows of the pool on which
    those disagree. An audit has the fingerprint of the model that it was `drawn_for`.
    """

    rows: Integers
    sample: Sample
    pool_size: int | None
    cautions: list[str]
    drawn_for: str = ANY_MODEL
    n_disputed: int | None = None

    @property
    def is_whole(self) -> bool:
        """Whether every part of the pool has a label."""
        return bool(self.sample.weights.sum() > (self.pool_size or 0) - 0.5)

    def is_of_a_pool(self, least: int, most: int) -> bool:
        """Of about so many rows."""
        return least * (1 - _POOLS_DIFFER) <= (self.pool_size or 0) <= most * (1 + _POOLS_DIFFER)


def read_design(
    table: Table, labeled: Mask, subject: str | None, of_errors: bool = False
) -> Design:
    """Of a row that stands in an audit twice, the first that is `labeled` counts.

    Metrics `of_errors`, such as the RMSE, are good where they are low.
    """
    good, poor = ("good", "poor") if of_errors else ("high", "low")
    if any(map(table.find, (STRATUM, STRATUM_ROWS, WEIGHT, AUDIT, MODELS))):
        return _read_audit(table, labeled, good)
    cautions = []
    if table.find(REASON):
        cautions.append(
            "These rows were suggested for training because they are hard, so the metrics are "
            f"probably too {poor}. Draw an audit instead."
        )
    rows, subjects = np.flatnonzero(labeled), None
    if subject and table.find(subject):
        subjects = read_subjects([table.take(rows)], subject)
    elif subject:
        cautions.append(
            f"The table has no column {subject!r}, so its rows are taken as independent. If a "
            "subject has several, the intervals are too narrow."
        )
    return Design(rows, Sample.plain(len(rows), subjects), None, cautions)


def _read_audit(table: Table, labeled: Mask, good: str) -> Design:
    if lost := [name for name in (ROW, STRATUM, STRATUM_ROWS, AUDIT) if not table.find(name)]:
        raise InputError(f"{table.name} is an audit, but has lost its column {lost[0]!r}.")
    name, inside = _audit_name(table)
    n_drawn, size = int(name["drawn"]), int(name["size"])
    rows = np.flatnonzero(labeled & inside)
    if len(rows) == 0:
        raise InputError(f"{table.name}: no row of the audit has a label. Fill them in first.")
    numbers = np.column_stack(
        [read_numbers(table, table.require(n)) for n in (ROW, STRATUM, STRATUM_ROWS)]
    )
    rows = rows[np.unique(numbers[rows, 0], return_index=True)[1]]
    kinds, strata = np.unique(numbers[rows, 1:], axis=0, return_inverse=True)
    sizes = kinds[:, 1]
    sound = np.isfinite(numbers[rows]).all() and len(np.unique(kinds[:, 0])) == len(kinds)
    if not (sound and sizes.sum() <= size and (np.bincount(strata) <= sizes).all()):
        raise InputError(f"{table.name}: its dcast_ columns were changed, so it cannot be weighed.")

    cautions = []
    if (blank := max(n_drawn, len(np.unique(numbers[inside, 0]))) - len(rows)) > 0:
        cautions.append(
            f"{blank:,} rows of the audit are blank or gone. If they were skipped for being hard, "
            f"the metrics are too {good}."
        )
    if (covered := sizes.sum() / size) < 1:
        if name["pool"]:
            raise InputError(
                f"{table.name}: {1 - covered:.0%} of the disagreements are in strata that have no "
                "label, and may favour either model. Label more rows, from the top."
            )
        cautions.append(
            f"Some strata have no label, so the metrics hold for {covered:.0%} of the pool."
        )
    if outside := np.sum(labeled & ~inside):
        cautions.append(f"{outside:,} labeled rows are no part of the audit and are left out.")
    sample = Sample.stratified(strata, sizes.astype(np.intp))
    if name["pool"]:
        return Design(rows, sample, int(name["pool"]), cautions, n_disputed=size)
    return Design(rows, sample, size, cautions, drawn_for=name["model"])


def _audit_name(table: Table) -> tuple[re.Match[str], Mask]:
    """Also, which rows have it."""
    values, codes = distinct(table.columns[table.require(AUDIT)])
    names = [tidy(value).lower() for value in values]
    if len(filled := set(filter(None, names))) > 1:
        raise InputError(f"{table.name} mixes {len(filled)} audits. Evaluate them one at a time.")
    if not (name := _NAME.fullmatch(max(names))):
        raise InputError(
            f"{table.name}: its column {AUDIT!r} was changed, so it cannot be weighed."
        )
    return name, np.array(list(map(bool, names)))[codes]
