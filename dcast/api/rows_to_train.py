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
WIDE = 0.55  # An interval that is about a quarter wider than the mean one.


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
    outputs, doubt = (part[picks] for part in _outputs_and_doubt(predicted, found.classes))
    choice = choose_rows(X[found.places[picks]], outputs, doubt, copies, with_label, n, rng)
    if len(choice.rows) < n:
        found.part.note(f"it has only {len(choice.rows):,} different unlabeled rows.")
    reasons = _reasons(choice, outputs[choice.rows], found.classes, found.pool_size)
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


def _outputs_and_doubt(predicted: Predicted, classes: Sequence[str]) -> tuple[Floats, Floats]:
    """Doubt is from 0 to 1. Of a quantity it is a half where the expected error is the mean one."""
    if classes:
        probabilities = _as_probabilities(predicted, len(classes))
        return probabilities, Classification(np.array(classes)).uncertainty(probabilities)
    values, spread = standardised(np.asarray(predicted.decisions)[:, None]), predicted.spread
    if spread is None or not spread.any():
        return values, np.full(len(values), UNSURE)
    return values, spread / (spread + spread.mean())


def _as_probabilities(predicted: Predicted, n_classes: int) -> Floats:
    """Other scores count by their ranks, and a decision alone as certain."""
    if predicted.probabilities is not None:
        return predicted.probabilities
    if predicted.scores is None:
        return np.eye(n_classes)[predicted.decisions]
    ranks = np.nan_to_num(rankdata(predicted.scores, axis=0))
    return np.asarray(ranks / ranks.sum(axis=1, keepdims=True))


def _reasons(choice: Choice, outputs: Floats, classes: Sequence[str], pool_size: int) -> np.ndarray:
    reasons = []
    for row, (doubt, remoteness) in enumerate(zip(choice.doubt, choice.remoteness, strict=True)):
        unsure = "its prediction interval is wide"
        if classes:  # In their order, so as not to tell the labeler which the model prefers.
            a, b = (classes[code] for code in sorted(np.argsort(outputs[row])[-2:]))
            unsure = f"a close call between {a} and {b}"
        alike = round(choice.served[row] * pool_size) - 1
        why = {
            unsure: doubt > (UNSURE if classes else WIDE),
            "far from the labeled rows": remoteness > REMOTE,
            f"stands for {alike:,} more rows": alike > 1,
        }
        reasons.append("; ".join(filter(why.get, why)) or "lies between the labeled rows")
    return np.array(reasons, object)
