"""Gather what `estimate` needs: the default's fit, its predictions of the pool, and the audit."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dcast.api.any_model import AnyModel, Models, lineup_of
from dcast.api.judging import judge, notes_on
from dcast.api.model import FittedModel
from dcast.api.predictions import Predictions
from dcast.api.survey_audit import audited_groups, checked_audit
from dcast.api.survey_model import cautions_on, not_trained_on, note_if_wiser, without_columns
from dcast.api.training import MOST_POOL_ROWS, Given, Trained, train_on
from dcast.core.arrays import Floats, Integers
from dcast.core.data import Data
from dcast.core.parameters import Progress
from dcast.core.predicted import Predicted
from dcast.core.sampling import subsample, training_subsample
from dcast.core.task import Classification
from dcast.errors import InputError, Parameter
from dcast.inference.judged import Judged
from dcast.inference.metrics import Scored
from dcast.inference.prospects import Prospects
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.quantity_outlook import Expected
from dcast.inference.sensitivity import (
    ShiftYardstick,
    Yardstick,
    strongest_feature,
    strongest_shift,
)
from dcast.inference.surveyed import Part, Surveyed
from dcast.inference.surveyed_classes import SurveyedClasses
from dcast.inference.surveyed_quantity import SurveyedQuantity, read_limit
from dcast.persistence.regressors import places
from dcast.persistence.table_model import TableModel
from dcast.predictors.lineup import Lineup
from dcast.recipe import Recipe
from dcast.schema.class_shares import read_shares
from dcast.schema.costs import Costs
from dcast.schema.groups import read_groups
from dcast.schema.partly_labeled import TableSpec
from dcast.schema.subjects import read_subjects
from dcast.shift.departure import overlap
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table

DEFAULT, GIVEN = "default", "given"
MOST_ROWS_A_GROUP, ROWS_AN_AUDITED_ROW, MOST_YARDSTICK_ROWS = 2000, 50, 3000


@dataclass(frozen=True)
class Question:
    """The arguments of `estimate` that are not `fit`'s."""

    model: AnyModel | None
    audit: Source | None
    by: tuple[str, ...]
    limit: Mapping[Any, float] | float | None
    positive: Hashable | None
    costs: Costs | None


def survey(
    source: Source, spec: TableSpec, recipe: Recipe, asked: Question, progress: Progress | None
) -> Surveyed[Any]:
    table, rng = open_table(source, spec.options, [spec.target]), np.random.default_rng(recipe.seed)
    spec = replace(_for_model(asked.model, source, table, spec), path=table)
    groups = read_groups(table, asked.by) if asked.by else {}
    trained = train_on(spec, recipe, Given(), progress)
    if not trained.model.n_unlabeled:
        raise InputError(
            f"{table.name} has no unlabeled row to estimate. Leave {spec.target!r} empty in them, "
            "or name the label that means none in ",
            Parameter("unlabeled_marks"),
            ".",
        )
    default = replace(trained.model, estimator=trained.learned.reference or trained.model.estimator)
    models: dict[str, AnyModel] = {DEFAULT: FittedModel(default)}
    models |= {} if asked.model is None else {GIVEN: asked.model}
    lineup = _lineup(models, source, spec)
    labels, judged, cautions = lineup.labels(table), None, list(trained.of_table)
    if asked.audit is not None:
        judged = _on_audit(models, asked.audit, spec, asked, list(labels.task.classes))
        cautions += [*judged.cautions, *checked_audit(judged, trained)]
        labels = replace(labels, task=judged.first.task)
    classes = list(labels.task.classes)
    task, costs = labels.task, lineup.costs(asked.costs, classes)
    task = replace(task, costs=costs) if isinstance(task, Classification) else task
    positive = lineup.positive(asked.positive, task, table)
    rows, (whole, *parts) = _parts(labels, groups, judged, asked.by, rng)

    quiet = replace(table, notes=[])  # The fit has said how the table is read.
    of_default = lineup.models[DEFAULT].predict(quiet, rows, classes)
    subjects = read_subjects([quiet.take(rows)], spec.subject) if spec.subject else None
    scored, unseen = None, np.ones(len(rows), dtype=bool)
    if model := lineup.models.get(GIVEN):
        predicted = model.predict(table, rows, classes)
        unseen = not_trained_on(model, predicted, len(rows))
        scoring = Scored if classes else ScoredQuantity
        scored = scoring.unlabeled(task, replace(predicted, features=None), len(rows), positive)
        for note in notes_on(model, predicted, task) if classes else model.notes(predicted):
            table.note(note)
        if isinstance(scored, Scored) and (truth := of_default.probabilities) is not None:
            cautions += cautions_on(model, scored, truth, len(trained.model.task.classes))
        note_if_wiser(model, table, labels, trained, rng)
    notes = [*trained.notes, *table.notes, *(judged.table.notes if judged else ())]
    shared: dict[str, Any] = {
        "target": spec.target,
        "task": task,
        "labels": lineup.typed(classes, table),
        "positive": positive,
        "model": scored,
        "model_name": model.name if model else None,
        "unseen": unseen,
        "whole": whole,
        "by": asked.by,
        "groups": dict(zip(groups, parts, strict=True)),
        "prospects": trained.learned.prospects,
        "assumed": trained.learned.assumed,
        "yardstick": _yardstick(trained, rng),
        "default_on_audit": judged.scored[DEFAULT] if judged else None,
        "model_on_audit": judged.scored.get(GIVEN) if judged else None,
        "limits": _limits(asked.limit, classes),
        "cautions": list(dict.fromkeys(cautions)),
        "notes": list(dict.fromkeys(notes)),
    }
    if (probabilities := of_default.probabilities) is not None:
        return SurveyedClasses(**shared, probabilities=probabilities, subjects=subjects)
    of_audit, outlook = None, trained.learned.outlook
    if judged:
        on_audit = replace(judged.table, notes=[]), judged.design.rows
        of_audit = _expected(default, lineup.models[DEFAULT].predict(*on_audit, ()), None)
    if outlook:
        sides = trained.labeled.followed_by(trained.pool)
        shared["prospects"] = Prospects(overlap=overlap(sides, rng))
    return SurveyedQuantity(
        **shared,
        expected=_expected(default, of_default, subjects),
        of_audit=of_audit,
        outlook=outlook,
        deviation=float(trained.labeled.y.std()),
    )


def _expected(default: TableModel, predicted: Predicted, subjects: Integers | None) -> Expected:
    values, X, intervals = predicted.decisions, predicted.features, default.intervals
    assert values is not None
    assert X is not None
    assert intervals
    placed = places(default.estimator, default.scaling.apply(X))
    return Expected(values, intervals.scale.parts(placed, values), subjects)


def _limits(given: Any, classes: list[str]) -> Floats | None:
    if given is None:
        return None
    return read_shares(given, classes, "limit") if classes else read_limit(given)


def _for_model(model: AnyModel | None, source: Source, table: Table, spec: TableSpec) -> TableSpec:
    """The fit goes by a model's task, subjects and marks, and without its columns."""
    if model is None:
        return spec
    lineup = lineup_of(model, source, spec.target, spec.subject, spec.unlabeled_marks, spec.task)
    spec = replace(spec, task=lineup.task_name)
    (predictor,) = lineup.models.values()
    if lineup.task_in(table) == Classification.name:
        predictor.classes(table)  # A wrong column is named before the fit.
    if lineup.subject and table.find(lineup.subject):
        spec = replace(spec, subject=lineup.subject)
    if predictor.unlabeled_marks:
        spec = replace(spec, unlabeled_marks=[*lineup.marks, *predictor.unlabeled_marks])
    return without_columns(lineup.columns, spec, table) if isinstance(model, Predictions) else spec


def _lineup(models: Models, source: Source, spec: TableSpec) -> Lineup:
    lineup = lineup_of(models, source, spec.target, spec.subject, spec.unlabeled_marks)
    return replace(lineup, reference=DEFAULT)


def _on_audit(
    models: Models, audit: Source, spec: TableSpec, asked: Question, classes: list[str]
) -> Judged:
    lineup = _lineup(models, audit, spec)
    options = spec.options.for_another_file()
    return judge(
        replace(lineup, known=classes), audit, options, asked.positive, asked.costs, "The audit"
    )


def _parts(
    labels: Data,
    groups: Mapping[Hashable, Integers],
    judged: Judged | None,
    by: tuple[str, ...],
    rng: np.random.Generator,
) -> tuple[Integers, list[Part]]:
    """The unlabeled rows to look at, then the whole table and each group.

    Of a large pool, that is a random part of the whole and of each group.
    """
    most = max(MOST_POOL_ROWS, ROWS_AN_AUDITED_ROW * len(judged.first.y) if judged else 0)
    members = [np.arange(len(labels)), *groups.values()]
    pools = [rows[~labels.labeled[rows]] for rows in members]
    each = most if len(pools[0]) <= most else max(MOST_ROWS_A_GROUP, most // max(len(groups), 1))
    seen = [subsample(pool, each if place else most, rng) for place, pool in enumerate(pools)]
    rows, audited = np.unique(np.concatenate(seen)), audited_groups(judged, by, list(groups))
    parts, n_classes, labeled_rows = [], len(labels.task.classes), labels.labeled_rows
    for own, pool, some, in_audit in zip(members, pools, seen, audited, strict=True):
        y = labels.y[known := own[labels.labeled[own]]]
        totals = np.bincount(y, minlength=n_classes) if n_classes else np.array([y.sum()])
        among = np.searchsorted(labeled_rows, known)
        parts.append(Part(np.searchsorted(rows, some), len(pool), among, totals, in_audit))
    return rows, parts


def _yardstick(trained: Trained, rng: np.random.Generator) -> Yardstick | ShiftYardstick | None:
    model = trained.model
    names = [feature.name for feature in model.encoding.features for _ in feature.parts()]
    labeled = training_subsample(trained.labeled, MOST_YARDSTICK_ROWS, rng)
    columns = np.take(names, np.asarray(model.scaling.columns)).tolist()
    pool, outlook = trained.pool.X[:MOST_YARDSTICK_ROWS], trained.learned.outlook
    if isinstance(model.task, Classification):
        return strongest_feature(labeled, pool, columns)
    unit = outlook.residual_spread if outlook else 0
    return strongest_shift(labeled, pool, columns, unit) if unit else None
