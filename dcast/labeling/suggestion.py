"""Which unlabeled rows to get a label for."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Unpack

import narwhals as nw
import numpy as np
import pandas as pd

from dcast._arrays import Floats, Integers
from dcast.encoding.columns import OWN_PREFIX
from dcast.encoding.typed_frame import typed_frame
from dcast.errors import InputError, Parameter
from dcast.fitted.model import FittedModel
from dcast.fitted.model_file import SavedModel
from dcast.fitted.recipe import checked_seed
from dcast.fitted.row_keys import pair_off, row_keys
from dcast.labeling.audit_columns import REASON, ROW, audit_columns
from dcast.labeling.choosing import MOST_LABELED, Choice, choose_rows
from dcast.labeling.known_labels import contents_of, known_labels
from dcast.labeling.strata import draw_audit
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table

# Of a larger pool, a random part is looked at. It errs far less than any audit drawn from it.
MOST_ROWS, MOST_CELLS, ROWS_A_SUGGESTION = 100_000, 20_000_000, 50
UNSURE, REMOTE = 0.5, 0.25


def suggest(
    model: FittedModel,
    table: Source,
    n: int = 50,
    *,
    purpose: Literal["train", "audit"] = "train",
    seed: int = 0,
    unlabeled_marks: Names | None = None,
    **reading: Unpack[ReadArguments],
) -> pd.DataFrame:
    """Pick unlabeled rows to get a label for, to improve a model or to measure it.

    Parameters
    ----------
    model : FittedModel
    table : path, or pandas, Polars or Arrow table
        Rows whose target is empty are the pool, or all rows if there is no such column. Include
        the labeled rows if you can: they show where labels are lacking.
    n : int, default=50
        How many rows.
    purpose : {"train", "audit"}, default="train"
        "train" gives the rows that will teach the model most, best first and no two alike. Fill
        them in and give them to `fit` as `labels`. "audit" gives a stratified random sample. Fill
        it in and give it to `evaluate`.
    seed : int, default=0
        Decides every random draw.
    unlabeled_marks : list, optional
        Labels that mean no label, besides those that `fit` was given.
    **reading
        How to read the table; see `read_table`.

    Returns
    -------
    pandas.DataFrame
        The rows with all their columns, and the target empty. The index is that of a pandas
        table, or else the rows' positions. Added columns begin with `dcast_` and never become
        features: `dcast_row` counts from 1, `dcast_reason` tells why a row will teach the model,
        and the others weigh an audit.

    Raises
    ------
    ValueError
        If the table has no unlabeled row, or lacks a feature.

    Warns
    -----
    UserWarning
        If there are fewer than `n` rows to give, and for each guess in reading the table.

    See Also
    --------
    fit, evaluate

    Examples
    --------
    >>> import dcast, pandas as pd
    >>> table = pd.DataFrame({"kg": [3.0, 4, 5, 30, 35, 40, 3.5, 17, 38]})
    >>> table["pet"] = ["cat"] * 3 + ["dog"] * 3 + [None] * 3
    >>> model = dcast.fit(table, "pet", model="lr", method="plain")
    >>> suggest(model, table, n=1).kg.tolist()
    [17.0]
    """
    saved = contents_of(model)
    found = find_rows(saved, table, n, purpose, seed, unlabeled_marks, ReadOptions(**reading))
    frame = _rows_of(table, found)
    target = found.table.find(saved.target)
    names = list(found.table.columns)
    if target is None:
        frame[saved.target] = None
    else:
        frame.isetitem(names.index(target), pd.Series([None] * len(frame), frame.index, object))
    earlier = [place for place, name in enumerate(names) if name.startswith(OWN_PREFIX)]
    frame = frame.iloc[:, np.setdiff1d(np.arange(frame.shape[1]), earlier)].assign(**found.added)
    for note in found.table.notes:
        warnings.warn(note, stacklevel=2)
    return frame


@dataclass(frozen=True)
class Suggested:
    """`rows` are positions in the whole table, and `picks` in `table`, the part that was read."""

    table: Table
    rows: Integers
    picks: Integers
    added: dict[str, np.ndarray]


def find_rows(
    saved: SavedModel,
    source: Source,
    n: int,
    purpose: str,
    seed: int,
    marks: Names | None,
    options: ReadOptions,
) -> Suggested:
    if purpose not in ("train", "audit"):
        raise InputError(Parameter("purpose"), f" takes train or audit; got {purpose!r}.")
    if not (isinstance(n, int | np.integer) and n >= 1):
        raise InputError(Parameter("n"), f" takes a whole number from 1; got {n!r}.")
    rng = np.random.default_rng(checked_seed(seed))
    table = open_table(source, options, saved.feature_names)
    codes, _ = known_labels(table, saved, marks)
    pool = np.flatnonzero(codes < 0)
    most = max(min(MOST_ROWS, MOST_CELLS // len(saved.encoding.parts())), ROWS_A_SUGGESTION * n)
    seen, labeled = _some(pool, most, rng), _some(np.flatnonzero(codes >= 0), MOST_LABELED, rng)
    table = table.take(np.append(seen, labeled))
    X = saved.encoding.encode([table])
    keys = row_keys(X[: len(seen)])
    X = saved.scaling.apply(X)

    # The table does not show the labels that `fit` got from another file.
    free = np.arange(len(X)) < len(seen)
    if saved.trained_rows:
        places = pair_off(saved.trained_rows.added.array(), keys)
        free[places[places >= 0]] = False
    if not free.any():
        raise InputError(
            f"{table.name} has no unlabeled row. If a value of {saved.target!r} means no label, "
            "name it in ",
            Parameter("unlabeled_marks"),
            ".",
        )
    rows = np.flatnonzero(free)
    if purpose == "train":
        _, first, copies = np.unique(keys[rows], return_index=True, return_counts=True)
        rows = rows[first]
        probabilities = saved.predictor.predict_proba(X[rows])
        choice = choose_rows(X[rows], probabilities, copies, X[~free], n, rng)
        picks = choice.rows
        added = {REASON: _reasons(choice, probabilities[picks], saved.classes, len(pool))}
    else:
        draw = draw_audit(saved.predictor.predict_proba(X[rows]).max(axis=1), n, rng)
        pool_size = round(len(pool) * len(rows) / len(seen))
        picks, added = draw.rows, audit_columns(draw, pool_size, saved.fingerprint())
    if len(picks) < n:
        table.note(
            f"it has only {len(picks):,} {'different ' * (purpose == 'train')}unlabeled rows."
        )
    positions = seen[rows[picks]]
    return Suggested(table, positions, rows[picks], {ROW: positions + 1} | added)


def _some(rows: Integers, most: int, rng: np.random.Generator) -> Integers:
    return rows if len(rows) <= most else np.sort(rng.choice(rows, most, replace=False))


def _reasons(
    choice: Choice, probabilities: Floats, classes: Sequence[str], pool_size: int
) -> np.ndarray:
    reasons = []
    for row, (doubt, remoteness) in enumerate(zip(choice.doubt, choice.remoteness, strict=True)):
        # In the order of the classes, so as not to tell the labeler which the model prefers.
        a, b = (classes[code] for code in sorted(np.argsort(probabilities[row])[-2:]))
        alike = round(choice.served[row] * pool_size) - 1
        why = {
            f"a close call between {a} and {b}": doubt > UNSURE,
            "far from the labeled rows": remoteness > REMOTE,
            f"stands for {alike:,} more rows": alike > 1,
        }
        reasons.append("; ".join(filter(why.get, why)) or "fills a gap among the labeled rows")
    return np.array(reasons, object)


def _rows_of(source: Source, found: Suggested) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.iloc[found.rows].copy()
    if isinstance(source, str | os.PathLike):
        return typed_frame(found.table).iloc[found.picks].set_axis(found.rows)
    rows = nw.from_native(source).lazy().collect()[found.rows]
    return rows.to_pandas().set_axis(found.rows)
