"""Find the rows of a table that `suggest` gives, and the columns that it adds."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from math import inf
from numbers import Real

import numpy as np

from dcast.api.candidates import Candidates, look_at_pool
from dcast.api.rows_to_train import rows_to_train
from dcast.core.arrays import Integers
from dcast.core.data import Data
from dcast.core.parameters import checked_seed
from dcast.errors import InputError, Parameter
from dcast.inference.audit_columns import ANY_MODEL, MODELS, audit_columns, decision_marks
from dcast.inference.audit_design import disputed, draw_audit, draw_comparison
from dcast.inference.audit_size import audit_size, quantity_audit_size
from dcast.inference.quantity_design import draw_quantity_audit, draw_quantity_comparison
from dcast.inference.strata import Draw
from dcast.predictors.lineup import Lineup, require_classes
from dcast.schema.class_names import require_class
from dcast.schema.row_identity import ROW
from dcast.tables.options import ReadOptions
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table

# Of a larger pool, a random part is looked at. It errs far less than any sample drawn from it.
MOST_ROWS, MOST_CELLS, ROWS_A_SUGGESTION = 100_000, 20_000_000, 50
# A comparison looks at up to ten times as many, to find this many disputed rows for each label.
DISPUTED_A_SUGGESTION, MOST_GROWTH = 20, 10

DEFAULT_ROWS = 50

Picked = tuple[Integers, dict[str, np.ndarray]]
"""Positions among the candidates, and the columns to add."""


@dataclass(frozen=True)
class Request:
    n: int
    purpose: str
    positive: Hashable | None
    seed: int
    margin: float | None = None

    def check(self, n_models: int) -> None:
        purpose, n = Parameter("purpose", self.purpose), self.n
        if self.purpose not in ("train", "audit", "compare"):
            raise InputError(
                Parameter("purpose"), f" takes train, audit or compare; got {self.purpose!r}."
            )
        if not (isinstance(n, int | np.integer) and n >= 1):
            raise InputError(Parameter("n"), f" takes a whole number from 1; got {n!r}.")
        if self.purpose == "train" and n_models > 1:
            raise InputError(purpose, " takes one model. For several, give audit or compare.")
        if self.purpose == "compare" and n_models < 2:
            raise InputError(purpose, " needs two models or more.")
        if self.positive is not None and self.purpose == "train":
            raise InputError(Parameter("positive"), " is for ", Parameter("purpose", "audit"), ".")

    def check_margin(self, of_classes: bool) -> None:
        if (margin := self.margin) is None:
            return
        wanted, most = ("a share such as 0.05", 0.5) if of_classes else ("an amount above 0", inf)
        if not (isinstance(margin, Real) and 0 < margin < most):
            raise InputError(Parameter("margin"), f" takes {wanted}; got {margin!r}.")
        if self.purpose != "audit" or self.positive is not None or self.n != DEFAULT_ROWS:
            of = "accuracy and shares" if of_classes else "the pool's mean"
            raise InputError(
                Parameter("margin"),
                f" sets the size of an audit of {of}. Give it with ",
                Parameter("purpose", "audit"),
                ", and without ",
                Parameter("n"),
                " or ",
                Parameter("positive"),
                ".",
            )


@dataclass(frozen=True)
class Suggested:
    """`rows` are positions in the whole table, and `picks` in `table`, the part that was read."""

    table: Table
    rows: Integers
    picks: Integers
    added: dict[str, np.ndarray]


def find_rows(lineup: Lineup, source: Source, request: Request, options: ReadOptions) -> Suggested:
    request.check(len(lineup.models))
    n, rng = request.n, np.random.default_rng(checked_seed(request.seed))
    table = open_table(source, options, lineup.columns)
    labels = lineup.labels(table, [] if request.positive is None else [request.positive])
    classes = list(labels.task.classes)
    if request.positive is not None:
        require_classes("positive", classes)
    request.check_margin(bool(classes))
    table.notes += lineup.doubts(table, labels.task)
    width = max(model.n_features for model in lineup.models.values())
    most = max(min(MOST_ROWS, MOST_CELLS // width), ROWS_A_SUGGESTION * n)
    found = look_at_pool(lineup, table, labels, most, rng)

    if request.purpose == "train":
        picks, added = rows_to_train(lineup, found, n, rng)
    elif request.purpose == "compare" and classes and _can_disagree(lineup, found):
        lacking = DISPUTED_A_SUGGESTION * n / max(disputed(found.predicted).sum(), 1)
        if lacking > 1 and most < len(labels.pool_rows):
            found = look_at_pool(lineup, table, labels, int(most * min(lacking, MOST_GROWTH)), rng)
        if request.positive is not None:
            table.note(Parameter("positive"), " steers an audit, and not a comparison.")
        picks, added = _comparison(lineup, found, n, rng)
    else:
        if request.margin is not None:
            request = replace(request, n=_size_for(request.margin, lineup, found, labels))
        picks, added = _audit(lineup, found, request, rng)
    rows = found.rows[picks]
    return Suggested(found.part, rows, found.places[picks], {ROW: rows + 1} | added)


def _can_disagree(lineup: Lineup, found: Candidates) -> bool:
    for name, predicted in zip(lineup.models, found.predicted, strict=True):
        if predicted.decisions is None:
            found.part.note(f"{name!r} has only a score, so these rows are an audit of the pool.")
            return False
    return True


def _size_for(margin: float, lineup: Lineup, found: Candidates, labels: Data) -> int:
    n_rows = len(found.rows)
    if not found.classes:
        known = labels.y[labels.labeled]
        size = quantity_audit_size(found.predicted, found.in_pool(n_rows), margin, known)
        if size == found.in_pool(n_rows):
            found.part.note(
                Parameter("margin", margin),
                f" is in the units of {lineup.target!r}, and takes every row.",
            )
        return size
    expected = [model.expected_accuracy for model in lineup.models.values()]
    worst = min(filter(None, expected), key=lambda e: e.low) if all(expected) else None
    return audit_size(found.predicted, n_rows, found.in_pool(n_rows), margin, worst)


def _audit(lineup: Lineup, found: Candidates, request: Request, rng: np.random.Generator) -> Picked:
    draw = _draw(found, request, rng, found.subjects(lineup.subject))
    if len(draw.rows) < request.n:
        found.part.note(f"it has only {len(draw.rows):,} unlabeled rows.")
    first, *others = lineup.models.values()
    ending = f"for-{ANY_MODEL if others else first.fingerprint}"
    return draw.rows, audit_columns(draw, found.in_pool(len(found.rows)), ending)


def _draw(
    found: Candidates, request: Request, rng: np.random.Generator, subjects: Integers | None
) -> Draw:
    models, n, positive = found.predicted, request.n, request.positive
    if found.classes:
        code = None if positive is None else require_class(positive, found.classes, "positive")
        return draw_audit(models, n, rng, subjects, code)
    if request.purpose == "audit":
        return draw_quantity_audit(models, n, rng, subjects)
    if not disputed(models).any():
        raise InputError(
            f"The models predict the same on all {len(found.rows):,} unlabeled rows that were "
            "looked at, so their errors are the same."
        )
    return draw_quantity_comparison(models, n, rng, subjects)


def _comparison(lineup: Lineup, found: Candidates, n: int, rng: np.random.Generator) -> Picked:
    if not (n_disputed := int(disputed(found.predicted).sum())):
        raise InputError(
            f"The models agree on all {len(found.rows):,} unlabeled rows that were looked at, so "
            "their accuracy and cost are the same. To compare their scores, give ",
            Parameter("purpose", "audit"),
            ".",
        )
    if n_disputed < n:
        found.part.note(f"the models disagree on only {n_disputed:,} rows, which are all given.")
    draw = draw_comparison(found.predicted, n, rng, found.subjects(lineup.subject))
    ending = f"disputed-in-{found.in_pool(len(found.rows))}"
    marks = [
        decision_marks(found.rows[draw.rows] + 1, np.take(found.classes, each.decisions).tolist())
        for each in (predicted[draw.rows] for predicted in found.predicted)
        if each.decisions is not None
    ]
    of_models = np.array(list(map("".join, zip(*marks, strict=True))), object)
    return draw.rows, audit_columns(draw, found.in_pool(n_disputed), ending) | {MODELS: of_models}
