"""A fitted model in sentences: what its method did, and what accuracy or error to expect."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.data import Data
from dcast.core.formatting import percent, significant
from dcast.core.task import Classification, Regression
from dcast.errors import Message, Parameter
from dcast.inference.estimate import Estimate
from dcast.models.offset import Offset
from dcast.persistence.table_model import TableModel
from dcast.recipe import Recipe
from dcast.registry import AUTO
from dcast.reporting.metric_text import costs_sentence
from dcast.schema.costs import cost_threshold
from dcast.tables.values.notation import Notation
from dcast.tables.values.units import PERCENT

LITTLE_TRUST = 0.1
_STOPS = {
    "early_stopping": "the validation loss rose",
    "max_iter": "that is the limit",
    "no_change": "no other row was predicted confidently enough",
    "all_labeled": "no unlabeled row was left",
}
_BASES = {
    "linear": "logistic regression",
    "ranked": "logistic regression",
    "kernel": "kernel models",
    "rotated": "kernel models",
    "trees": "extra trees",
    "boosting": "boosting",
}
_REGRESSORS = {
    "linear": "ridge regression",
    "additive": "additive models",
    "smooth": "kernel models",
    "trend_trees": "extra trees",
    "trend_boosting": "boosting",
}
# For each kind of shift: what was found, and what is done about it.
SHIFTS = {
    "none": ("no shift (the labeled rows look like a fair sample)", "next to nothing is corrected"),
    "label shift": (
        "label shift (the classes were labeled at different rates)",
        "the predictions are moved toward the class shares of the unlabeled rows",
    ),
    "covariate shift": (
        "covariate shift (whether a row was labeled depends on its features)",
        "where labels are scarce the model is less sure, and favours the seldom labeled classes",
    ),
    "clustered labels": (
        "clustered labels (each class was labeled in a small part of it)",
        "the clusters of the unlabeled rows decide where the classes lie",
    ),
}
_KINDS = {
    "number": "numeric",
    "date": "date",
    "flag": "true/false",
    "category": "categorical",
    "words": "free text",
}
_AUDIT = "To measure it, label an audit from `suggest` and give it to `evaluate`."
_BY_AUDIT = "That is by the audit's rows, each held out in turn, whatever the selection was."
_SAME_EVERYWHERE = "This assumes that the labels mean the same everywhere."
_NO_POOL = "With no unlabeled rows, nothing can be said of rows that are unlike these."
WEIGHTED = "The labels have unequal sample weights."
CLEAR_SUPPORT, SOME_SUPPORT = 0.75, 0.25
MOST_LISTED = 6
# The part of the pool that would have to change its class for the shares to agree.
FAR, FEWEST_ROWS = 0.2, 30
# A class that is never predicted is missed if the labeled shares promise so many rows of it.
MISSED_ROWS = 10


def summary(model: TableModel) -> list[str]:
    first, *others = how_fitted(model)
    lines = [first]
    if model.class_sizes:
        sizes = zip(model.task.classes, model.class_sizes, strict=True)
        lines.append(f"Labeled rows: {', '.join(f'{n:,} of {name!r}' for name, n in sizes)}.")
    elif model.notation:
        lines += [_quantity(model.target, model.notation), f"Labeled rows: {model.n_labeled:,}."]
    if model.n_labeled:
        lines.append(f"Unlabeled rows: {model.n_unlabeled:,}.")
    kinds = Counter(_KINDS[feature.kind] for feature in model.encoding.features)
    lines.append(f"Columns: {', '.join(f'{n} {kind}' for kind, n in sorted(kinds.items()))}.")
    return lines + others + (_errors(model) if model.notation else _accuracies(model))


def _quantity(target: str, notation: Notation) -> str:
    unit = f" in {notation.unit}" if notation.unit else ""
    if notation.unit == PERCENT:
        unit = ", in which 50% counts as 0.5"
    return f"Task: regression. {target!r} is taken as a quantity{unit}."


def how_fitted(model: TableModel) -> list[str]:
    weights = ", with balanced class weights" if model.recipe.balanced else ""
    lines = [f"Fitted {model.recipe.model} with the method {model.recipe.method}{weights}."]
    if isinstance(model.task, Classification) and model.task.costs is not None:
        lines += [costs_sentence(model.task), _rule(model.task)]
    return lines + model.account


def _rule(task: Classification) -> str:
    dearer = int(np.ptp(task.cost_matrix, axis=1).argmax())
    if (threshold := cost_threshold(task.cost_matrix, dearer)) is None:
        return "It predicts the class of least expected cost."
    return (
        f"For the least expected cost, it predicts {task.classes[dearer]!r} where that has a "
        f"probability over {percent(threshold)}."
    )


def _accuracies(model: TableModel) -> list[str]:
    if (found := model.expectation) is None:
        return [f"There is no estimate of its accuracy{_why_no_estimate(model)}.", _AUDIT]
    value, low, high, score = (
        percent(share, 0) for share in (*astuple(found.accuracy), found.cross_validated)
    )
    first = last = "this model"
    if model.recipe.method == AUTO:
        first, last = "the model before its correction", "the corrected model"
    scored = f"Cross-validated accuracy of {first}, on the labeled rows: {score}"
    expected = f"Expected accuracy of {last}, on the unlabeled rows:"
    span = f"(90% range: {low} to {high})."
    guess = []
    if sizes := model.class_sizes:
        guess = [
            f"Guessing the commonest class scores {percent(max(sizes) / sum(sizes), 0)} there."
        ]
    if not found.has_pool:
        return [f"{scored} {span}", *guess, _NO_POOL]
    if found.audited:
        return [f"{scored}.", *guess, f"{expected} {value} {span}", _BY_AUDIT]
    if found.informative:
        caveat = _SAME_EVERYWHERE
    else:
        value = "nothing useful can be said"
        caveat = (
            "The labeled rows are too few or too unlike them, and even this range assumes that "
            "labels mean the same everywhere."
        )
    return [f"{scored}.", *guess, f"{expected} {value} {span}", caveat, _AUDIT]


def _errors(model: TableModel) -> list[str]:
    if (found := model.expected_error) is None:
        return [f"There is no estimate of its RMSE{_why_no_estimate(model)}.", _AUDIT]
    lines = [
        f"Cross-validated RMSE on the labeled rows: {significant(found.cross_validated)}.",
        f"Predicting their mean scores {significant(found.of_mean)} there.",
    ]
    if not model.n_unlabeled:
        return [*lines, _NO_POOL]
    if found.on_pool is None:
        return [*lines, "On the unlabeled rows the RMSE may be larger.", _AUDIT]
    value, low, high = map(significant, astuple(found.on_pool))
    lines.append(f"Expected RMSE on the unlabeled rows: {value} (90% range: {low} to {high}).")
    return [*lines, _BY_AUDIT] if found.audited else [*lines, _SAME_EVERYWHERE, _AUDIT]


def _why_no_estimate(model: TableModel) -> str:
    if WEIGHTED in model.account:
        return ": that depends on what the weights stand for"
    return ": too few rows or subjects could be held out" * bool(model.n_labeled)


def account_of_quantity(
    recipe: Recipe, estimator: Any, offset: object, n_audited: int
) -> Iterator[str]:
    if isinstance(offset, Offset):
        yield (
            f"The predictions and their intervals are calibrated on {n_audited:,} rows of an audit "
            f"of the pool, which moves the predictions by {significant(offset.amount, '+')}."
        )
    elif getattr(estimator, "mills_coef_", 0):
        yield (
            "No labeled row can test Heckman's correction, so the error that it adds is unknown. "
            "The prediction intervals allow for its being right or needless, but no more."
        )
    elif recipe.uses_pool:
        yield "The prediction intervals allow for how the unlabeled rows differ from the labeled."


def account_of_subjects(data: Data, subject: str | None, likely: str | None) -> Iterator[str]:
    scores, flattering, harsh = "accuracies", "high", "low"
    if isinstance(data.task, Regression):
        scores, flattering, harsh = "errors", "small", "large"
    if likely:
        yield (
            f"If {likely!r} is a subject's id, the {scores} here are too {flattering} for new "
            "subjects."
        )
    if data.subjects is None:
        return
    count = data.count_subjects(data.labeled)
    column = "" if subject is None else f" ({subject!r})"
    yield (
        f"The labels are of {count:,} subject{'s' * (count > 1)}{column}. Cross-validation "
        "keeps each in one fold."
    )
    if known := np.isin(data.subjects[~data.labeled], data.subjects[data.labeled]).sum():
        yield (
            f"{known:,} unlabeled rows are of those subjects. The {scores} here are for new "
            f"subjects, and may be too {harsh} for these."
        )


def account_of(estimator: Any, classes: Sequence[str]) -> Iterator[str]:
    if weights := getattr(getattr(estimator, "estimator_", estimator), "stacking_weights_", None):
        bases = _BASES if len(classes) else _BASES | _REGRESSORS
        kinds = sum((Counter({bases.get(n, n): w}) for n, w in weights.items()), Counter())
        yield f"Stacking weights: {', '.join(f'{k} {w:.0%}' for k, w in kinds.most_common())}."
    if hasattr(estimator, "shifts_"):
        yield from _shifts(estimator)
    if hasattr(estimator, "history_"):
        stop = _STOPS[estimator.termination_condition_]
        yield f"Self-training stopped after {estimator.n_iter_} iterations: {stop}."
        kept = estimator.history_[estimator.best_iter_]
        if kept.n_pseudo:
            yield f"It kept iteration {kept.iteration}, with {kept.n_pseudo:,} pseudo-labeled rows."
        else:
            yield "No pseudo-label lowered the validation loss, so the supervised model is kept."
    if hasattr(estimator, "trust_"):
        shares = zip(classes, estimator.class_shares_, strict=True)
        yield (
            f"A committee pseudo-labeled {(estimator.labeled_iter_ == 1).sum():,} unlabeled rows: "
            f"{', '.join(f'{share:.0%} as {label!r}' for label, share in shares)}."
        )
        if max(estimator.trust_.values()) < LITTLE_TRUST:
            yield "The pool's clusters do not match the classes, so expect little correction."


def _shifts(auto: Any) -> Iterator[str]:
    support: dict[str, float] = auto.shifts_
    if not support:
        yield "There are too few independent rows to test for a shift, so nothing is corrected."
        return
    for kind in sorted(support, key=lambda name: -support[name]):
        if support[kind] >= SOME_SUPPORT:
            found, done = SHIFTS[kind]
            lead = "Found" if support[kind] >= CLEAR_SUPPORT else "Perhaps"
            yield f"{lead} {found}, so {done}."
    yield f"That changes the class of {auto.changed_:.0%} of the unlabeled rows."


def account_of_pool(
    classes: Sequence[str], shares: Sequence[Estimate] | None, known: Floats | None, n_audited: int
) -> Iterator[str]:
    if n_audited:
        yield f"The probabilities are calibrated on {n_audited:,} rows of an audit of the pool."
    if known is not None:
        given = [f"{s:.0%} {name!r}" for s, name in zip(known, classes, strict=True) if s >= 0]
        yield f"The probabilities are scaled so that the unlabeled rows are {_some(given)}."
    elif shares:
        ranked = sorted(zip(shares, classes, strict=True), key=lambda pair: -pair[0].value)
        listed = [f"{s.value:.0%} {name!r} ({s.low:.0%} to {s.high:.0%})" for s, name in ranked]
        yield f"The unlabeled rows are estimated to be {_some(listed)}, with 90% ranges."


def _some(parts: Sequence[str]) -> str:
    return ", ".join(parts[:MOST_LISTED]) + ", and others" * (len(parts) > MOST_LISTED)


def doubt_of_shares(
    y: Integers, predicted: Integers, classes: Sequence[str], balanced: bool
) -> Message | None:
    """If the classes predicted for the pool are not about as common as the labeled ones."""
    if len(predicted) < FEWEST_ROWS:
        return None
    labeled, pool = (np.bincount(c, minlength=len(classes)) / len(c) for c in (y, predicted))
    if np.abs(pool - labeled).sum() / 2 > FAR:
        # The largest rise, since with two classes a fall would always tie with it.
        worst = int(np.argmax(pool - labeled))
        return Message(
            f"{classes[worst]!r} is predicted for {pool[worst]:.0%} of the unlabeled rows, but is "
            f"{labeled[worst]:.0%} of the labeled ones. Either the pool differs that much or the "
            "model is wrong; an audit will tell."
        )
    missed = np.flatnonzero((pool == 0) & (labeled * len(predicted) >= MISSED_ROWS))
    if len(missed) and not balanced:
        return Message(
            f"{classes[missed[0]]!r} is {labeled[missed[0]]:.0%} of the labeled rows, but is "
            "predicted for no unlabeled row. If it matters to find it, give ",
            Parameter("balanced", True),
            ".",
        )
    return None
