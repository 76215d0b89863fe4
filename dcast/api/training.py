"""From a table and a recipe to a model, with what to expect of it."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dcast.api.audit_labels import audited_rows
from dcast.api.learned import Learned, learn_of_classes
from dcast.api.learned_quantity import learn_of_quantity
from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.parameters import Progress
from dcast.core.row_keys import Keys, TrainingRows, row_keys
from dcast.core.task import Classification, Regression, TaskName
from dcast.core.threads import one_thread
from dcast.errors import InputError, Message, Parameter, describe
from dcast.inspection.population import population_of
from dcast.persistence.export import NoPlainForm, Unsaved, cannot_be_saved, export
from dcast.persistence.records import digest
from dcast.persistence.table_model import TableModel
from dcast.recipe import Recipe, for_classes_only
from dcast.reporting.model_text import (
    WEIGHTED,
    account_of,
    account_of_pool,
    account_of_quantity,
    account_of_subjects,
    doubt_of_shares,
)
from dcast.schema.added_labels import read_for_fit
from dcast.schema.class_shares import read_class_shares
from dcast.schema.costs import Costs, read_costs
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.reader import Source

# The unlabeled rows that estimates are made on.
MOST_POOL_ROWS = 20_000
_COSTS_AND_WEIGHTS = Message(
    "With balanced class weights the probabilities of a rare class are too high, so ",
    Parameter("costs"),
    " favour it twice. Use the default method, without ",
    Parameter("balanced"),
    ".",
)


@dataclass(frozen=True)
class Given:
    """What `fit` may be given besides the table. Its docstring describes each.

    Only an estimator gives `weights`: one for each row of the table, above 0 if it is labeled.
    """

    unlabeled: Source | None = None
    labels: Source | Sequence[Source] | None = None
    costs: Costs | None = None
    class_shares: Mapping[Any, float] | None = None
    weights: Floats | None = None


@dataclass(frozen=True)
class Trained:
    """`labeled` and a random part of the `pool` are scaled. `pool_keys` are of all.

    `of_table` are those of the `warnings` that are about the table, and not about the model.
    """

    model: TableModel
    notes: list[str]
    warnings: list[Warning]
    learned: Learned
    labeled: Data
    pool: Data
    pool_keys: Keys
    of_table: Sequence[str]


def train_on(spec: TableSpec, recipe: Recipe, given: Given, progress: Progress | None) -> Trained:
    spec = replace(spec, task=spec.task or recipe.task)
    if spec.task:
        _fitting(recipe, given, spec.task, spec.target)
    data, added, files = read_for_fit(spec, given.unlabeled, given.labels)
    recipe = _fitting(recipe, given, data.task.name, spec.target)
    audit, keys = audited_rows(files, data, len(added)), row_keys(data.X)
    notes = [*data.notes, *(note for file in files for note in file.table.notes)]
    if audit and recipe.weighs_classes:
        notes.append("with balanced class weights, an audit's labels count only as more rows.")
        audit = None
    pool_keys, of_table = keys[~data.labeled], data.cautions
    classes, label_type, notation, task = data.classes, data.label_type, data.notation, data.task
    if isinstance(task, Classification) and given.costs is not None:
        task = replace(task, costs=read_costs(given.costs, classes))
    shares, weights = _known_shares(given, data, recipe), _label_weights(given, data, recipe)
    encoding, recipe = data.encoding.concealed(data), recipe.for_classes(classes)
    training_rows = TrainingRows.of(keys[data.labeled], keys[added], pool_keys)
    of_subjects = list(account_of_subjects(data, spec.subject, data.likely_subject))
    if data.labeled.all() and recipe.uses_pool:
        notes.append("there are no unlabeled rows, so this is a plain supervised fit.")
        recipe = recipe.without_pool()
    with one_thread():
        population = population_of(encoding, data)
        try:
            scaling = recipe.scaling(data)
            # Ties go to the earlier row, and the first rows of a sorted table are no fair sample.
            shuffled = np.random.RandomState(recipe.seed).permutation(data.pool_rows)
            labeled, pool = replace(data[data.labeled_rows], weights=weights), data[shuffled]
            del data
            labeled, pool = (side.with_features(scaling.apply(side.X)) for side in (labeled, pool))
            estimator, cautions = _train(recipe, labeled, pool, progress)
        except ValueError as error:
            cause = error.message if isinstance(error, InputError) else str(error)
            raise InputError(f"Cannot fit {spec.target!r}: ", cause) from error
        saved = _exported(estimator, notes)
        _check_split(recipe, saved, labeled.X)
        labeled, n_unlabeled = replace(labeled, task=task), len(pool)
        pool = pool[np.arange(min(n_unlabeled, MOST_POOL_ROWS))]
        if isinstance(task, Regression):
            learned = learn_of_quantity(recipe, estimator, saved, labeled, pool, audit)
            of_pool = account_of_quantity(recipe, estimator, learned.calibration, learned.n_audited)
        else:
            learned = learn_of_classes(recipe, estimator, saved, labeled, pool, audit, shares)
            of_pool = account_of_pool(classes, learned.prospects.shares, shares, learned.n_audited)

    cautions += map(UserWarning, (*of_table, *learned.cautions, *_doubts(recipe, labeled, learned)))
    content = repr(recipe.own) if isinstance(saved, Unsaved) else saved.model_dump_json()
    telling = [classes, str(recipe), scaling.means.tolist(), len(labeled), content]
    telling += [str(part) for part in (task.costs, learned.calibration) if part is not None]
    of_weights = [WEIGHTED] if labeled.has_unequal_weights else []
    model = TableModel(
        target=spec.target,
        task=task,
        label_type=label_type,
        unlabeled_marks=None if spec.unlabeled_marks is None else list(spec.unlabeled_marks),
        subject=spec.subject,
        recipe=replace(recipe, own=None),
        encoding=encoding,
        scaling=scaling,
        estimator=saved,
        calibration=learned.calibration,
        fingerprint=digest(telling)[:8],
        training_rows=training_rows,
        class_sizes=np.bincount(labeled.y).tolist() if classes else None,
        n_labeled=len(labeled),
        n_unlabeled=n_unlabeled,
        account=[*account_of(estimator, classes), *of_pool, *of_subjects, *of_weights],
        expectation=learned.prospects.expectation,
        population=population,
        notation=notation,
        intervals=learned.intervals,
        expected_error=learned.expected_error,
    )
    return Trained(model, notes, cautions, learned, labeled, pool, pool_keys, of_table)


def _fitting(recipe: Recipe, given: Given, task: TaskName, target: str) -> Recipe:
    """The recipe for this task. What needs the other one is refused."""
    if task == Regression.name:
        for name, value in ("costs", given.costs), ("class_shares", given.class_shares):
            if value is not None:
                raise for_classes_only(Parameter(name), target)
    return recipe.for_task(task, target)


def _doubts(recipe: Recipe, labeled: Data, learned: Learned) -> Iterator[str]:
    task = labeled.task
    if isinstance(task, Classification) and learned.calibration is None:
        favours_rare = recipe.weighs_classes or task.costs is not None
        predicted = learned.of_pool.argmax(axis=1)
        if doubt := doubt_of_shares(labeled.y, predicted, list(task.classes), favours_rare):
            yield doubt
    if task.costs is not None and recipe.weighs_classes:
        yield _COSTS_AND_WEIGHTS


def _known_shares(given: Given, data: Data, recipe: Recipe) -> Floats | None:
    if given.class_shares is None:
        return None
    name = Parameter("class_shares")
    if data.labeled.all():
        raise InputError(name, " are those of the unlabeled rows, and there are none.")
    if recipe.balanced:
        raise InputError(name, " and ", Parameter("balanced"), " each set the classes' shares.")
    return read_class_shares(given.class_shares, list(data.task.classes))


def _label_weights(given: Given, data: Data, recipe: Recipe) -> Floats | None:
    """Weights of 1 are none, which any model can take."""
    if given.weights is None or ((weights := given.weights[data.labeled_rows]) == 1).all():
        return None
    recipe.require_sample_weight()
    return weights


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
