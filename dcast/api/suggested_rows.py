"""Find the rows of a table that `suggest` gives, and the columns that it adds."""

from dataclasses import dataclass

import numpy as np

from dcast.active.choosing import Choice, choose_rows
from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.parameters import checked_seed
from dcast.core.predictor import Predictor
from dcast.core.row_keys import Keys, TrainingRows, pair_off, row_keys
from dcast.core.sampling import subsample
from dcast.core.scaling import standardised
from dcast.errors import InputError, Parameter
from dcast.inference.audit_columns import REASON, ROW, audit_columns
from dcast.inference.audit_design import draw_audit
from dcast.schema.known_labels import known_labels
from dcast.schema.subjects import read_subjects
from dcast.tables.options import Names, ReadOptions
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table

# Of a larger pool, a random part is looked at. It errs far less than any audit drawn from it.
MOST_ROWS, MOST_CELLS, ROWS_A_SUGGESTION = 100_000, 20_000_000, 50
MOST_LABELED = 2000
UNSURE, REMOTE = 0.5, 0.25


@dataclass(frozen=True)
class Suggested:
    """`rows` are positions in the whole table, and `picks` in `table`, the part that was read."""

    table: Table
    rows: Integers
    picks: Integers
    added: dict[str, np.ndarray]


def find_rows(
    model: Predictor[Table],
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
    table = open_table(source, options, model.columns)
    labels = known_labels(table, model, marks)
    pool = labels.pool_rows
    most = max(min(MOST_ROWS, MOST_CELLS // model.n_features), ROWS_A_SUGGESTION * n)
    seen, labeled = subsample(pool, most, rng), subsample(labels.labeled_rows, MOST_LABELED, rng)
    table = table.take(np.append(seen, labeled))
    probabilities, X = model.predict(table)
    keys = row_keys(X[: len(seen)])

    free, taught = _not_yet_labeled(model.training_rows, keys, n, purpose)
    if not free.any():
        raise InputError(
            f"{table.name} has no unlabeled row. If a value of {model.target!r} means no label, "
            "name it in ",
            Parameter("unlabeled_marks"),
            ".",
        )
    rows = np.flatnonzero(free)
    if purpose == "train":
        _, first, copies = np.unique(keys[rows], return_index=True, return_counts=True)
        rows, X = rows[first], standardised(X)
        with_label = X[np.pad(taught, (0, len(labeled)), constant_values=True)]
        doubt = model.task.uncertainty(found := probabilities[rows])
        choice = choose_rows(X[rows], found, doubt, copies, with_label, n, rng)
        picks = choice.rows
        added = {REASON: _reasons(choice, found[picks], model.task.classes, len(pool))}
    else:
        subjects = read_subjects([table], model.subject)[rows] if model.subject else None
        draw = draw_audit(model.task.confidence(probabilities[rows]), n, rng, subjects)
        pool_size = round(len(pool) * len(rows) / len(seen))
        picks, added = draw.rows, audit_columns(draw, pool_size, model.fingerprint)
    if len(picks) < n:
        table.note(
            f"it has only {len(picks):,} {'different ' * (purpose == 'train')}unlabeled rows."
        )
    positions = seen[rows[picks]]
    return Suggested(table, positions, rows[picks], {ROW: positions + 1} | added)


def _not_yet_labeled(
    trained: TrainingRows | None, keys: Keys, n: int, purpose: str
) -> tuple[Mask, Mask]:
    """The rows that may be suggested, and those that have a label which the table does not show.

    Keys can collide. That costs a candidate, which matters little, but it must not pass for a
    label where there is none.
    """
    free, taught = np.ones(len(keys), dtype=bool), np.zeros(len(keys), dtype=bool)
    if trained:
        places = pair_off(trained.added.keys, trained.added.shortened(keys))
        free[places[places >= 0]] = False
        taught = ~free & trained.added.is_among(keys)
        # A row's twin has little to teach, but an audit without it would be unfair.
        known = trained.labeled.holds(keys)
        if purpose == "train" and len(np.unique(keys[~known])) >= n:
            taught |= known & trained.labeled.is_among(keys[free])
            free &= ~known
    return free, taught


def _reasons(
    choice: Choice, probabilities: Floats, classes: np.ndarray, pool_size: int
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
        reasons.append("; ".join(filter(why.get, why)) or "lies between the labeled rows")
    return np.array(reasons, object)
