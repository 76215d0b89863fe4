"""What a method did with the unlabeled rows, in sentences."""

from collections.abc import Iterator, Sequence
from typing import Any

LITTLE_TRUST = 0.1
_STOPS = {
    "early_stopping": "the validation loss rose",
    "max_iter": "that is the limit",
    "no_change": "no other row was predicted confidently enough",
    "all_labeled": "no unlabeled row was left",
}


def account_of(estimator: Any, classes: Sequence[str]) -> Iterator[str]:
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
