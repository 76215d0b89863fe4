"""The columns that make suggested rows an audit, and how they are read back.

They survive a spreadsheet: each row has all that it needs, in whole numbers and a word.
"""

import re
from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Integers, Mask
from dcast.errors import InputError
from dcast.inference.audit_design import Draw
from dcast.inference.intervals import Sample
from dcast.schema.subjects import read_subjects
from dcast.tables.table import Table
from dcast.tables.text import distinct, tidy
from dcast.tables.values.numbers import read_numbers

ROW, REASON = "dcast_row", "dcast_reason"
STRATUM, STRATUM_ROWS = "dcast_stratum", "dcast_stratum_rows"
WEIGHT, AUDIT = "dcast_weight", "dcast_audit"
_NAME = re.compile(r"(?P<drawn>\d+)-of-(?P<pool>[1-9]\d*)-for-(?P<model>[0-9a-f]+)")


def audit_columns(draw: Draw, pool_size: int, model: str) -> dict[str, np.ndarray]:
    """If the strata divide a random part of the pool, they are scaled up to the whole."""
    ends = np.round(np.cumsum(draw.sizes) * (pool_size / draw.sizes.sum())).astype(np.int64)
    sizes = np.diff(ends, prepend=0)
    return {
        STRATUM: draw.strata + 1,
        STRATUM_ROWS: sizes[draw.strata],
        WEIGHT: (sizes / np.bincount(draw.strata))[draw.strata],
        AUDIT: np.full(len(draw.rows), f"{len(draw.rows)}-of-{pool_size}-for-{model}", object),
    }


@dataclass(frozen=True)
class Design:
    """The rows of a table that count, and how they were drawn. A plain sample has no pool."""

    rows: Integers
    sample: Sample
    pool_size: int | None
    cautions: list[str]


def read_design(table: Table, labeled: Mask, model: str, subject: str | None) -> Design:
    if any(map(table.find, (STRATUM, STRATUM_ROWS, WEIGHT, AUDIT))):
        return _read_audit(table, labeled, model)
    cautions = []
    if table.find(REASON):
        cautions.append(
            "These rows were suggested for training because they are hard, so the metrics are "
            "probably too low. Draw an audit instead."
        )
    if blank := np.sum(~labeled):
        table.note(f"{blank:,} rows have no label and are left out.")
    rows, subjects = np.flatnonzero(labeled), None
    if subject and table.find(subject):
        subjects = read_subjects([table.take(rows)], subject)
    elif subject:
        cautions.append(
            f"The table has no column {subject!r}, so its rows are taken as independent. If a "
            "subject has several, the intervals are too narrow."
        )
    return Design(rows, Sample.plain(len(rows), subjects), None, cautions)


def _read_audit(table: Table, labeled: Mask, model: str) -> Design:
    if lost := [name for name in (ROW, STRATUM, STRATUM_ROWS, AUDIT) if not table.find(name)]:
        raise InputError(f"{table.name} is an audit, but has lost its column {lost[0]!r}.")
    name, inside = _audit_name(table)
    n_drawn, pool_size = int(name["drawn"]), int(name["pool"])
    rows = np.flatnonzero(labeled & inside)
    if len(rows) == 0:
        raise InputError(f"{table.name}: no row of the audit has a label. Fill them in first.")
    numbers = np.column_stack(
        [read_numbers(table, table.require(n)) for n in (ROW, STRATUM, STRATUM_ROWS)]
    )
    _, once = np.unique(numbers[rows, 0], return_index=True)
    if len(once) < len(rows):
        table.note(f"{len(rows) - len(once):,} rows repeat a {ROW} and are left out.")
    rows = rows[once]
    kinds, strata = np.unique(numbers[rows, 1:], axis=0, return_inverse=True)
    sizes = kinds[:, 1]
    sound = np.isfinite(numbers[rows]).all() and len(np.unique(kinds[:, 0])) == len(kinds)
    if not (sound and sizes.sum() <= pool_size and (np.bincount(strata) <= sizes).all()):
        raise InputError(f"{table.name}: its dcast_ columns were changed, so it cannot be weighed.")

    cautions = []
    if name["model"] != model:
        cautions.append(
            "The audit was drawn for another model. It still holds for this one if its labels had "
            "no part in making it, but may be less precise."
        )
    if (blank := max(n_drawn - len(rows), int(np.sum(inside & ~labeled)))) > 0:
        cautions.append(
            f"{blank:,} rows of the audit are blank or gone. If they were skipped for being hard, "
            "the metrics are too high."
        )
    if (covered := sizes.sum() / pool_size) < 1:
        cautions.append(
            f"Some strata have no label, so the metrics hold for {covered:.0%} of the pool."
        )
    if outside := np.sum(labeled & ~inside):
        cautions.append(f"{outside:,} labeled rows are no part of the audit and are left out.")
    return Design(rows, Sample.stratified(strata, sizes.astype(np.intp)), pool_size, cautions)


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
