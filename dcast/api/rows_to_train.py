"""Active learning for `suggest`: which candidates will teach a model most, and why."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from dcast.active.choosing import Choice, choose_rows
from dcast.api.candidates import Candidates
from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.predicted import Predicted
from dcast.core.row_keys import Keys, TrainingRows, row_keys
from dcast.core.scaling import standardised
from dcast.core.task import Classification
from dcast.inference.audit_columns import REASON
from dcast.predictors.lineup import Lineup

UNSURE, REMOTE = 0.5, 0.25


def rows_to_train(
    lineup: Lineup, found: Candidates, n: int, rng: np.random.Generator
) -> tuple[Integers, dict[str, np.ndarray]]:
    """Their positions among the candidates, and a column of reasons."""
    (model,), (predicted,) = lineup.models.values(), found.predicted
    X = model.features(found.part, lineup.target, lineup.subject)
    keys = row_keys(X[: len(found.seen)])
    free, taught = _not_yet_labeled(model.training_rows, keys, found.places, n)
    picks = np.flatnonzero(free[found.places])
    _, first, copies = np.unique(keys[found.places[picks]], return_index=True, return_counts=True)
    picks, X = picks[first], standardised(X)
    with_label = X[np.pad(taught, (0, len(X) - len(taught)), constant_values=True)]
    probabilities = _as_probabilities(predicted, len(found.classes))[picks]
    doubt = Classification(np.array(found.classes)).uncertainty(probabilities)
    choice = choose_rows(X[found.places[picks]], probabilities, doubt, copies, with_label, n, rng)
    if len(choice.rows) < n:
        found.part.note(f"it has only {len(choice.rows):,} different unlabeled rows.")
    reasons = _reasons(choice, probabilities[choice.rows], found.classes, found.pool_size)
    return picks[choice.rows], {REASON: reasons}


def _not_yet_labeled(
    trained: TrainingRows | None, keys: Keys, candidates: Integers, n: int
) -> tuple[Mask, Mask]:
    """The rows that may be suggested, and those that have a label which the table does not show.

    A collision of keys must not pass for a label where there is none.
    """
    free = np.isin(np.arange(len(keys)), candidates)
    taught = np.zeros(len(keys), dtype=bool)
    if trained:
        taught = ~free & trained.added.is_among(keys)
        # A row's twin has little to teach, though an audit without it would be unfair.
        known = trained.labeled.holds(keys)
        if len(np.unique(keys[free & ~known])) >= n:
            taught |= known & trained.labeled.is_among(keys[free])
            free &= ~known
    return free, taught


def _as_probabilities(predicted: Predicted, n_classes: int) -> Floats:
    """Other scores count by their ranks, and a decision alone as certain."""
    if predicted.probabilities is not None:
        return predicted.probabilities
    if predicted.scores is None:
        return np.eye(n_classes)[predicted.decisions]
    ranks = np.nan_to_num(rankdata(predicted.scores, axis=0))
    return np.asarray(ranks / ranks.sum(axis=1, keepdims=True))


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
        reasons.append("; ".join(filter(why.get, why)) or "lies between the labeled rows")
    return np.array(reasons, object)
