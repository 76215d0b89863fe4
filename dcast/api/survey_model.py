"""Keep the model that `estimate` judges from flattering itself."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from dcast.api.candidates import labeled_later
from dcast.api.judging import wrong_way_round
from dcast.api.training import Trained
from dcast.core.arrays import Floats, Mask
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data
from dcast.core.formatting import percent, significant
from dcast.core.predicted import Predicted
from dcast.core.row_keys import row_keys
from dcast.core.sampling import subsample
from dcast.errors import InputError, Message, Parameter
from dcast.inference.expected_metrics import ExpectedMetrics
from dcast.inference.metrics import Scored
from dcast.predictors.base import Predictor
from dcast.schema.class_names import some_of
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.table import Table

MOST_LABELED_ROWS = 2000
# An expected AUC under this is no chance.
_BACKWARDS = 0.4
_IF_WISER = Message(
    " If it was trained on those rows, that is usual, and is ignored. If not, it knows more than "
    "the features do and its metrics here are too poor: name its columns in ",
    Parameter("keep"),
    ".",
)


def without_columns(columns: list[str], spec: TableSpec, table: Table) -> TableSpec:
    """A model that was trained on the labeled rows would lead its judge to trust it."""
    kept = set(map(table.require, spec.keep))
    if not (own := [name for name in map(table.require, columns) if name not in kept]):
        return spec
    unused = {*own, *map(table.find, (spec.target, spec.subject or "", *spec.drop))}
    if table.columns.keys() <= unused:
        raise InputError(
            f"{table.name} has only the model's own columns to judge it by. If it was not trained "
            "on the labeled rows, name them in ",
            Parameter("keep"),
            ".",
        )
    return replace(spec, drop=[*spec.drop, *own])


def note_if_wiser(
    model: Predictor, table: Table, labels: Data, trained: Trained, rng: np.random.Generator
) -> None:
    """If a model with its own columns does better on the labeled rows than the features allow."""
    out_of_fold = trained.learned.out_of_fold
    if out_of_fold is None or not set(model.columns) - set(trained.model.columns) or model.task:
        return
    held = subsample(were_held_out(out_of_fold), MOST_LABELED_ROWS, rng)
    rows, classes = labels.labeled_rows[held], list(labels.task.classes)
    try:
        decisions = model.predict(replace(table, notes=[]), rows, classes).decisions
    except InputError:  # It need not have scored the labeled rows.
        return
    if decisions is None or len(rows) == 0:
        return
    if not classes:
        _note_if_closer(model, table, labels.y[rows], decisions, out_of_fold[held, 0])
        return
    padded = np.pad(out_of_fold[held], ((0, 0), (0, len(classes) - out_of_fold.shape[1])))
    right, promised = decisions == labels.y[rows], padded[np.arange(len(rows)), decisions]
    if _is_positive(right - promised):
        table.note(
            f"{model.name} is right on {percent(right.mean(), 0)} of the labeled rows, and the "
            f"features promise {percent(promised.mean(), 0)}.",
            _IF_WISER,
        )


def _note_if_closer(model: Predictor, table: Table, y: Floats, given: Floats, ours: Floats) -> None:
    errors = np.abs([given - y, ours - y])
    if _is_positive(errors[1] - errors[0]):
        theirs, promised = map(significant, errors.mean(axis=1))
        table.note(
            f"{model.name} has an MAE of {theirs} on the labeled rows, and the features promise "
            f"{promised}.",
            _IF_WISER,
        )


def _is_positive(gains: Floats) -> bool:
    return bool(gains.mean() * np.sqrt(len(gains)) > ndtri(0.99) * gains.std())


def not_trained_on(model: Predictor, predicted: Predicted, n_rows: int) -> Mask:
    """Of unlabeled rows, those whose label the model did not get from another file."""
    known, X = model.training_rows, predicted.features
    if known is None or X is None:
        return np.ones(n_rows, dtype=bool)
    keys = row_keys(X)
    return ~labeled_later(known, keys) if known.added.is_among(keys) else np.ones(n_rows, bool)


def cautions_on(model: Predictor, scored: Scored, truth: Floats, n_known: int) -> Iterator[str]:
    """`truth` are the rows' probabilities. The table's labels have the first `n_known` classes."""
    if (decisions := scored.predicted.decisions) is not None and (decisions >= n_known).any():
        unmet = scored.task.classes[np.unique(decisions[decisions >= n_known])].tolist()
        yield (
            f"The model predicts {some_of(unmet)}, which no row of the table has as its label. "
            "Without an audit that counts as wrong."
        )
    if model.main_class is not None and ExpectedMetrics(scored, ["auc"])(truth)[0] < _BACKWARDS:
        yield f"The model {wrong_way_round(model)}"
