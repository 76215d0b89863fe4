"""Read a base classifier's answers by its own classes, which need not be as the labels' are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers, Rows


def class_positions(model: Any, classes: np.ndarray) -> Integers | None:
    """Where each class of the fitted model stands in `classes`. None if the two are the same.

    A model with no `classes_` is taken to keep them sorted.
    """
    own = getattr(model, "classes_", None)
    if own is None:
        return None
    own = np.asarray(own)
    if own.dtype.kind == classes.dtype.kind and own.tolist() == classes.tolist():
        return None
    return _positions(model, own.tolist(), classes)


def _positions(model: Any, labels: list[Any], classes: np.ndarray) -> Integers:
    known = {label: position for position, label in enumerate(classes.tolist())}
    if not all(label in known for label in labels):
        # The model may have turned numbers into text, or text into numbers.
        spelled = {_spelling(label): position for label, position in known.items()}
        if len(spelled) < len(known) or any(_spelling(label) not in spelled for label in labels):
            raise ValueError(
                f"{type(model).__name__} has the classes {labels}, but the labels hold "
                f"{classes.tolist()}. It must not have a class that the labels lack."
            )
        known = {label: spelled[_spelling(label)] for label in labels}
    return np.array([known[label] for label in labels], dtype=np.intp)


def _spelling(label: Any) -> str:
    return str(label).removesuffix(".0")


def probabilities(model: Any, X: Rows, classes: np.ndarray) -> Floats:
    """A column for each of `classes`, with 0 for a class that the model does not have."""
    return _by_class(model, np.asarray(model.predict_proba(X)), classes, 0.0)


def decision_scores(model: Any, X: Rows, classes: np.ndarray) -> Floats:
    """A column for each of `classes`, or with two of them the score of the second."""
    scores, positions = np.asarray(model.decision_function(X)), class_positions(model, classes)
    if positions is None or np.array_equal(positions, np.arange(len(classes))):
        return scores
    if scores.ndim == 2:
        return _by_class(model, scores, classes, -np.inf)
    both = _by_class(model, np.column_stack([-scores, scores]), classes, -np.inf)
    return both[:, 1] if len(classes) == 2 else both


def predictions(model: Any, X: Rows, classes: np.ndarray) -> np.ndarray:
    """The model's predictions, spelled as `classes` are."""
    predicted = np.asarray(model.predict(X))
    if class_positions(model, classes) is None:
        return predicted
    labels, codes = np.unique(predicted, return_inverse=True)
    return np.asarray(classes[_positions(model, labels.tolist(), classes)][codes])


def _by_class(model: Any, answers: Floats, classes: np.ndarray, absent: float) -> Floats:
    positions = class_positions(model, classes)
    expected = len(classes if positions is None else positions)
    if answers.shape[1:] != (expected,):
        raise ValueError(
            f"{type(model).__name__} must answer with a column for each of {expected} classes; "
            f"it returned shape {answers.shape}."
        )
    if positions is None:
        return answers
    arranged = np.full((len(answers), len(classes)), absent)
    arranged[:, positions] = answers
    return arranged


def reweighted(probabilities: Floats, class_weights: Floats) -> Floats:
    weighted = probabilities * class_weights
    return np.asarray(weighted / weighted.sum(axis=1, keepdims=True))


class MostProbableMixin:
    """For classifiers whose predictions follow from `predict_proba`."""

    classes_: np.ndarray
    predict_proba: Callable[[Rows], Floats]

    def predict(self, X: Rows) -> np.ndarray:
        """The most probable class of each row.

        Returns
        -------
        ndarray of shape (n_rows,)

        Raises
        ------
        ValueError
            If the columns of X are not those of `fit`, in the same order.
        """
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
