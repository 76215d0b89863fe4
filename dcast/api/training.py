"""From a table and a recipe to a model, with what to expect of it."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.parameters import Progress
from dcast.core.row_keys import TrainingRows, row_keys
from dcast.errors import InputError, Message, Parameter, describe
from dcast.inference.expected_accuracy import cross_validate, expect_accuracy
from dcast.persistence.export import NoPlainForm, Unsaved, cannot_be_saved, export
from dcast.persistence.records import digest
from dcast.persistence.table_model import TableModel
from dcast.recipe import Recipe
from dcast.reporting.model_text import account_of, account_of_subjects, doubt_of_shares
from dcast.schema.added_labels import read_for_fit
from dcast.schema.costs import Costs, read_costs
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.reader import Source

# The unlabeled rows that the accuracy is estimated on, and that each fold's fit is given.
MOST_POOL_ROWS, MOST_POOL_ROWS_A_FOLD = 5000, 2000
_COSTS_AND_WEIGHTS = Message(
    "With balanced class weights the probabilities of a rare class are too high, so ",
    Parameter("costs"),
    " favour it twice. Use the default method, without ",
    Parameter("balanced"),
    ".",
)


class Trained(NamedTuple):
    model: TableModel
    notes: list[str]
    warnings: list[Warning]


def train_on(
    spec: TableSpec,
    unlabeled: Source | None,
    labels: Source | Sequence[Source] | None,
    recipe: Recipe,
    costs: Costs | None,
    progress: Progress | None,
) -> Trained:
    data, added = read_for_fit(spec, unlabeled, labels)
    notes, classes, label_type, keys = data.notes, data.classes, data.label_type, row_keys(data.X)
    task = replace(data.task, costs=None if costs is None else read_costs(costs, classes))
    encoding, recipe = data.encoding.concealed(data), recipe.for_classes(classes)
    training_rows = TrainingRows.of(keys[data.labeled], keys[added], keys[~data.labeled])
    of_subjects = list(account_of_subjects(data, spec.subject, data.likely_subject))
    if data.labeled.all() and recipe.uses_pool:
        notes.append("there are no unlabeled rows, so this is a plain supervised fit.")
        recipe = recipe.without_pool()
    # One thread, so that the model does not depend on the number of cores.
    with threadpool_limits(1):
        try:
            scaling = recipe.scaling(data)
            # Ties go to the earlier row, and the first rows of a sorted table are no fair sample.
            shuffled = np.random.RandomState(recipe.seed).permutation(data.pool_rows)
            labeled, pool = data[data.labeled_rows], data[shuffled]
            del data
            labeled, pool = (side.with_features(scaling.apply(side.X)) for side in (labeled, pool))
            estimator, cautions = _train(recipe, labeled, pool, progress)
        except ValueError as error:
            cause = error.message if isinstance(error, InputError) else str(error)
            raise InputError(f"Cannot fit {spec.target!r}: ", cause) from error

        classifier = _exported(estimator, notes)
        _check_split(recipe, classifier, labeled.X)
        some, fewer = (
            pool[np.arange(min(len(pool), n))] for n in (MOST_POOL_ROWS, MOST_POOL_ROWS_A_FOLD)
        )
        of_pool = classifier.predict_proba(some.X) if len(some) else np.empty((0, len(classes)))
        rng = np.random.default_rng(recipe.seed)
        if (out_of_fold := getattr(estimator, "cv_proba_", None)) is None:
            out_of_fold = cross_validate(lambda rows: recipe.train(rows, fewer), labeled, rng)
        expectation = expect_accuracy(replace(labeled, task=task), out_of_fold, some, of_pool, rng)
    favours_rare = recipe.weighs_classes or costs is not None
    if doubt := doubt_of_shares(labeled.y, of_pool.argmax(axis=1), classes, favours_rare):
        cautions.append(UserWarning(doubt))
    if costs is not None and recipe.weighs_classes:
        cautions.append(UserWarning(_COSTS_AND_WEIGHTS))
    saved = repr(recipe.own) if isinstance(classifier, Unsaved) else classifier.model_dump_json()
    telling = [classes, str(recipe), scaling.means.tolist(), len(labeled), saved]
    if task.costs is not None:
        telling.append(task.costs.tolist())
    model = TableModel(
        target=spec.target,
        task=task,
        label_type=label_type,
        unlabeled_marks=None if spec.unlabeled_marks is None else list(spec.unlabeled_marks),
        subject=spec.subject,
        recipe=replace(recipe, own=None),
        encoding=encoding,
        scaling=scaling,
        classifier=classifier,
        fingerprint=digest(telling)[:8],
        training_rows=training_rows,
        class_sizes=np.bincount(labeled.y).tolist(),
        n_unlabeled=len(pool),
        account=[*account_of(estimator, classes), *of_subjects],
        expectation=expectation,
    )
    return Trained(model, notes, cautions)


def _train(
    recipe: Recipe, labeled: Data, pool: Data, progress: Progress | None
) -> tuple[Any, list[Warning]]:
    """A method may fit a hundred times, so each of its warnings is passed on once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            estimator = recipe.train(labeled, pool, progress)
        except Exception as error:  # Each library has errors of its own.
            if recipe.own is None:
                raise
            raise InputError(
                f"{recipe.model} failed. It is given the table as a matrix of numbers, in which "
                "categories are one-hot, so it cannot pick columns by name. It said: "
                f"{describe(error)}"
            ) from error
    distinct = {str(w.message).splitlines()[0]: w.category for w in caught}
    return estimator, [category(message) for message, category in distinct.items()]


def _exported(estimator: Any, notes: list[str]) -> Any:
    try:
        return export(estimator)
    except NoPlainForm as obstacle:
        notes.append(cannot_be_saved(str(obstacle)).message)
        return Unsaved(estimator, str(obstacle))


def _check_split(recipe: Recipe, classifier: Any, X: Floats) -> None:
    if recipe.model == "rf" and not np.ptp(classifier.predict_proba(X), axis=0).any():
        raise InputError(
            f"rf found no split in {len(X)} labeled rows; it needs 45. Use ",
            Parameter("model", "lr"),
            ".",
        )
