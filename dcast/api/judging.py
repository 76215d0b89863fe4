"""Score models on a labeled table, for `evaluate` and `compare`, and say what may mislead."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from dcast.core.arrays import Integers
from dcast.core.formatting import significant
from dcast.core.predicted import Predicted
from dcast.core.row_keys import row_keys
from dcast.core.task import Classification, Task
from dcast.errors import InputError, did_you_mean
from dcast.inference.audit_columns import AUDIT, read_design
from dcast.inference.judged import AnyScored, Judged
from dcast.inference.metrics import Scored
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.skewed_mean import FEWEST_ROWS
from dcast.predictors.base import Predictor
from dcast.predictors.columns import ColumnModel
from dcast.predictors.lineup import Lineup
from dcast.schema.added_labels import open_returned
from dcast.schema.class_names import ClassCodes, some_of
from dcast.schema.costs import Costs, classes_in
from dcast.schema.quantities import TIMES_OF_ANOTHER_UNIT
from dcast.schema.row_identity import (
    ROW,
    count_all,
    identities_by_cells,
    identities_by_number,
    settle,
)
from dcast.tables.options import ReadOptions
from dcast.tables.reader import Source
from dcast.tables.table import Table

# From this share of the squared error in one row, the RMSE says more of that row than of the rest.
_DOMINANT = 1 / 3


def judge(
    lineup: Lineup,
    source: Source,
    options: ReadOptions,
    positive: Hashable | None,
    costs: Costs | None,
    frame_name: str = "The table",
) -> Judged:
    table = open_returned(source, options, [lineup.target], frame_name)
    table.require(lineup.target)
    labels = lineup.labels(table, [*([] if positive is None else [positive]), *classes_in(costs)])
    if not labels.labeled.any():
        if not labels.task.classes.size:
            raise InputError(
                f"{table.name}: {lineup.target!r} should hold numbers, since a quantity is "
                "predicted, but has none. Fill it in first, or give a classifier for classes."
            )
        raise InputError(f"{table.name} has no label in {lineup.target!r}. Fill it in first.")
    count = settle if table.find(ROW) else count_all
    counted, conflicts = count(table, labels, _identities(lineup, table))
    if not counted.any():
        raise InputError(*conflicts)
    design = read_design(table, counted, lineup.subject, of_errors=not labels.task.classes.size)
    if design.pool_size is None and (blank := np.sum(~labels.labeled)):
        table.note(f"{blank:,} rows have no label and are left out.")
    classes, y = list(labels.task.classes), labels.y[design.rows]
    cautions = [
        f"{lineup.who(name)} {caution}"
        for name, model in lineup.judged.items()
        if classes
        for caution in _of_classes(model, table, labels.task, y)
    ]
    cautions = [*lineup.doubts(table, labels.task), *cautions]
    task, priced = labels.task, lineup.costs(costs, classes)
    task = replace(task, costs=priced) if isinstance(task, Classification) else task
    is_fair = design.n_disputed is None  # Disputed rows say nothing of one model alone.
    code = lineup.positive(positive, task, table)
    scored: dict[str, AnyScored] = {}
    for name, model in lineup.models.items():
        predicted = model.predict(table, design.rows, classes)
        rows = y, replace(predicted, features=None), design.sample, code
        scored[name] = (
            Scored(task, *rows) if isinstance(task, Classification) else ScoredQuantity(task, *rows)
        )
        if name == lineup.reference:
            continue
        cautions += [f"{lineup.who(name)} {c}" for c in _of_training(model, predicted)]
        if isinstance(own := scored[name], ScoredQuantity):
            cautions += [f"{lineup.who(name)} {c}" for c in _of_errors(own, design.rows)]
        if is_fair and model.main_class is not None and scored[name].metric("auc").high < 0.5:
            cautions.append(f"{lineup.who(name)} {wrong_way_round(model)}")
        for note in notes_on(model, predicted, task) if is_fair else ():
            table.note(note)
    if isinstance(first := next(iter(scored.values())), ScoredQuantity):
        cautions += _of_amounts(first, lineup.target)
    elif len(absent := np.setdiff1d(first.possible_classes, y)) and is_fair and lineup.judged:
        table.note(
            f"no labeled row is of {some_of([classes[code] for code in absent])}. So its recall is "
            "unknown, and a mean over the classes has an interval but no value."
        )
    typed = lineup.typed(classes, table)
    return Judged(
        table, lineup.target, typed, design, scored, [*conflicts, *cautions, *design.cautions]
    )


def _identities(lineup: Lineup, table: Table) -> Integers:
    """A number for each row, which those share that are, or seem to be, the same row again."""
    if table.find(ROW) and table.find(AUDIT):
        return identities_by_number(table, [AUDIT])
    given = [model for model in lineup.models.values() if isinstance(model, ColumnModel)]
    predictions = [table.require(name) for model in given for name in model.columns]
    usable = [n for n in table.columns if n not in {*predictions, table.find(lineup.target)}]
    read = set(map(table.find, lineup.columns))
    features = [name for name in usable if name in read]
    if table.find(ROW):
        return identities_by_number(table, features)
    return identities_by_cells(table, features or usable, predictions, lineup.subject)


def _of_classes(model: Predictor, table: Table, task: Task, y: Integers) -> Iterator[str]:
    """Classes that only the labels have, or only the model. If they share none, it is an error."""
    classes, own = list(task.classes), model.classes(table)
    codes = ClassCodes(classes).of(own)
    unknown = y[~np.isin(y, codes)]
    strange = [classes[code] for code in np.unique(unknown)]
    if own and len(unknown) == len(y) and len(classes) > 2:
        raise InputError(
            f"{table.name} has labels such as {strange[0]!r}, but the model's classes are "
            f"{some_of(own)}. They are matched by name, so spell them alike."
        )
    if len(classes) == 2:
        return
    if strange:
        yield (
            f"{'does not know' if model.knows_its_classes else 'never predicts'} "
            f"{some_of(strange)}, so it counts as wrong on those {len(unknown):,} rows. "
            f"{did_you_mean(strange[0], own)}"
        )
    if not model.knows_its_classes and len(unmet := np.setdiff1d(codes, y)):
        yield (
            f"predicts {some_of([classes[code] for code in unmet])}, which no row has as its "
            "label, so that counts as wrong. Classes are matched by name."
        )


def _of_errors(scored: ScoredQuantity, rows: Integers) -> Iterator[str]:
    squares, sample = scored.errors**2 * scored.sample.weights, scored.sample
    if sample.n_independent < FEWEST_ROWS:
        return
    size, usual = (float(np.abs(values).mean()) for values in (scored.decisions, scored.y))
    if 0 < TIMES_OF_ANOTHER_UNIT * min(size, usual) < max(size, usual):
        yield (
            f"predicts amounts of about {significant(size)}, and the labels are about "
            f"{significant(usual)}. Check that both have the same unit, and neither is a logarithm."
        )
    elif scored.errors_are_alike:
        yield "has the same error in every row, which shows nothing of how errors vary."
    elif squares.max() > _DOMINANT * squares.sum() and not sample.is_census:
        yield (
            f"has {squares.max() / squares.sum():.0%} of its squared error in row "
            f"{rows[squares.argmax()] + 1:,}. Check that label. If such errors are real, the "
            "rows are too few to settle the RMSE and R², and the MAE is the safer guide."
        )


def _of_amounts(scored: ScoredQuantity, target: str) -> Iterator[str]:
    if (n := scored.sample.n_independent) < FEWEST_ROWS and not scored.sample.is_census:
        units = "rows" if scored.sample.subjects is None else "subjects"
        yield f"An interval of an error needs {FEWEST_ROWS} {units}, and the sample has {n}."
    if np.ptp(scored.y) == 0:
        yield f"{target!r} is the same in every labeled row, so there is no R²."


def wrong_way_round(model: Predictor) -> str:
    return (
        f"ranks the rows the wrong way round. Its score is taken to rise with "
        f"{model.main_class!r}; if it falls, name the other class."
    )


def _of_training(model: Predictor, predicted: Predicted) -> Iterator[str]:
    if not model.training_rows or (X := predicted.features) is None:
        return
    if count := model.training_rows.count_among(row_keys(X)):
        yield (
            f"was trained on some of these {len(X):,} rows (it recognises about {count:,}), so the "
            f"metrics are probably too {'high' if predicted.scores is not None else 'good'}."
        )


def notes_on(model: Predictor, predicted: Predicted, task: Task) -> Iterator[str]:
    """Its own, and which metrics are left out."""
    yield from model.notes(predicted)
    if not isinstance(task, Classification):
        if predicted.bounds is None:
            yield f"{model.name} gives no prediction intervals, so their coverage is left out."
    elif predicted.scores is None:
        yield (
            f"{model.name} gives no scores, so what needs them is left out, such as the AUC and "
            "the log loss."
        )
    elif not predicted.are_probabilities:
        given = np.delete(
            predicted.scores, [] if predicted.negated is None else predicted.negated, 1
        )
        yield (
            f"the scores of {model.name} ({np.nanmin(given):g} to {np.nanmax(given):g}) are no "
            "probabilities, so the log loss and the Brier score are left out."
        )
    if predicted.decisions is None:
        yield (
            f"{model.name} decides nothing without a threshold, so its accuracy, precision, recall "
            "and cost are left out."
        )
