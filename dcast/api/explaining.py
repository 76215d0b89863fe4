"""Gather what an explanation needs: the model's view of the table, the background, the support."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dcast.core.arrays import Integers
from dcast.core.sampling import subsample
from dcast.core.task import Classification
from dcast.errors import InputError, Parameter
from dcast.inspection.background import MOST_CANDIDATES, balanced_sample
from dcast.inspection.explained import UNLABELED, Setting
from dcast.inspection.population import LEAST_POOL, population_of
from dcast.predictors.base import Predictor
from dcast.predictors.lineup import Lineup, require_classes
from dcast.schema.encoding import OWN_PREFIX
from dcast.tables.table import Table

# No table has this column, so all its rows count as unlabeled.
NO_TARGET = f"{OWN_PREFIX}no_target"


def setting_of(
    lineup: Lineup,
    table: Table,
    rng: np.random.Generator,
    *,
    rows: Sequence[int] | None = None,
    positive: Hashable | None = None,
    index: pd.Index | None = None,
    prefer_stand_ins: bool = False,
) -> Setting:
    """With `prefer_stand_ins`, a row's explanation does not depend on the table that it is in."""
    if len(table) == 0:
        raise InputError(f"{table.name} has a header but no rows.")
    (model,), chosen = lineup.models.values(), _checked_rows(rows, table)
    labels = lineup.labels(table, [] if positive is None else [positive])
    classes = list(labels.task.classes)
    if positive is not None:
        require_classes("positive", classes)
    view = model.view(table, classes, lineup.target)
    X, made = view.X, np.arange(len(table), len(view.X))
    pool, kind = labels.pool_rows, UNLABELED
    name = f"the table's {len(pool):,} unlabeled rows"
    if len(made) and (prefer_stand_ins or len(pool) < LEAST_POOL):
        like = "the pool that the model was fitted for" if _had_a_pool(model) else "the model's own"
        pool, name, kind = made, f"made-up rows like {like}", "made-up rows"
    elif len(pool) < LEAST_POOL:
        pool, name, kind = np.arange(len(table)), f"the table's {len(table):,} rows", "all rows"
        _check_background(table)
    candidates = subsample(pool, MOST_CANDIDATES, rng)
    background = candidates[balanced_sample(X[candidates], view.mixer.of_rows(candidates), rng)]

    population = view.population
    # A model that was fitted without a pool cannot know where this one goes beyond its labels.
    is_wanted = population is None or (kind == UNLABELED and not _had_a_pool(model))
    if is_wanted and not model.has_other_labels(X[labels.labeled_rows]):
        population = population_of(view.encoding, labels.with_features(X)) or population
    if population is None and view.encoding.features:
        table.note(
            "it has too few of the model's labeled rows to show where that extrapolates. Give the "
            "table that the model was trained on",
            *(() if model.target else (", and name its column of labels in ", Parameter("target"))),
            ".",
        )
    if isinstance(labels.task, Classification):
        task = replace(labels.task, costs=lineup.costs(None, classes))
        output = lineup.positive(positive, task, table)
        decisions = view.decide(np.append(chosen, background))
    else:
        output, decisions = 0, np.empty(0, np.intp)
    return Setting(
        model_name=model.name,
        target=None if lineup.target == NO_TARGET else lineup.target,
        labels=lineup.typed(classes, table),
        output=output,
        mixer=view.mixer,
        encoding=view.encoding,
        X=X,
        labeled=labels.labeled_rows,
        pool=pool,
        pool_name=kind,
        rows=chosen,
        index=(pd.RangeIndex(len(table)) if index is None else index)[chosen],
        decisions=decisions,
        background=background,
        background_name=name,
        support=population.support if population else None,
    )


def _had_a_pool(model: Predictor) -> bool:
    return (model.n_unlabeled or 0) >= LEAST_POOL


def _checked_rows(rows: Sequence[int] | None, table: Table) -> Integers:
    if rows is None:
        return np.arange(len(table))
    given = np.asarray(rows)
    if given.dtype == bool and given.shape == (len(table),):
        return np.flatnonzero(given)
    if given.ndim != 1 or (len(given) and given.dtype.kind not in "iu"):
        raise InputError(Parameter("rows"), " takes a list of positions, or a mask of the rows.")
    if len(outside := given[(given < 0) | (given >= len(table))]):
        raise InputError(
            Parameter("rows"), f" has {outside[0]}, but the positions are 0 to {len(table) - 1}."
        )
    return given.astype(np.intp)


def _check_background(table: Table) -> None:
    if len(table) < 2:
        raise InputError(
            f"{table.name} has one row, and this model does not know its pool. A row is explained "
            "by how it differs from others, so give a table with many."
        )
    if len(table) < LEAST_POOL:
        table.note(f"its {len(table)} rows are compared only with each other, which tells little.")
