"""What a method did with the unlabeled rows, in sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

LITTLE_TRUST = 0.1
_STOPS = {
    "early_stopping": "the validation loss rose",
    "max_iter": "that is the limit",
    "no_change": "no other row was predicted confidently enough",
    "all_labeled": "no unlabeled row was left",
}
_MEMBERS = {
    "linear": "logistic regression",
    "ranked": "logistic regression",
    "kernel": "kernel models",
    "rotated": "kernel models",
    "trees": "extra trees",
    "boosting": "boosting",
}
# For each reading of the selection: what was found, and what is done about it.
_READINGS = {
    "fair": ("the labeled rows look like a fair sample", "next to nothing is corrected"),
    "class rates": (
        "the classes were labeled at different rates",
        "the predictions are moved toward the class shares of the unlabeled rows",
    ),
    "features": (
        "rows with some features were labeled more often than others",
        "where labels are scarce the model is less sure, and gives seldom labeled classes more of "
        "a chance",
    ),
    "crowded": (
        "the labels of each class are crowded in a small part of it",
        "the clusters of the unlabeled rows decide where the classes lie",
    ),
}
CLEAR_SUPPORT, SOME_SUPPORT = 0.75, 0.25
MOST_LISTED = 6


def account_of(estimator: Any, classes: Sequence[str]) -> Iterator[str]:
    if says := getattr(getattr(estimator, "estimator_", estimator), "says_", None):
        kinds = sum((Counter({_MEMBERS[name]: say}) for name, say in says.items()), Counter())
        yield f"Votes: {', '.join(f'{kind} {say:.0%}' for kind, say in kinds.most_common())}."
    if hasattr(estimator, "findings_"):
        yield from _findings(estimator, classes)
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


def _findings(auto: Any, classes: Sequence[str]) -> Iterator[str]:
    support: dict[str, float] = auto.findings_
    if not support:
        yield "There are too few rows to tell how they were selected, so nothing is corrected."
        return
    for reading in sorted(support, key=lambda name: -support[name]):
        if support[reading] >= SOME_SUPPORT:
            found, done = _READINGS[reading]
            lead = "Found:" if support[reading] >= CLEAR_SUPPORT else "Perhaps"
            yield f"{lead} {found}, so {done}."
    shares = sorted(zip(auto.class_shares_, classes, strict=True), reverse=True)
    listed = ", ".join(f"{share:.0%} {label!r}" for share, label in shares[:MOST_LISTED])
    yield (
        f"That changes the class of {auto.changed_:.0%} of the unlabeled rows. They are estimated "
        f"to be {listed}{', and others' if len(shares) > MOST_LISTED else ''}."
    )
