"""`Predictions`: a model that is given as columns of a table."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from dcast.errors import InputError, Parameter
from dcast.schema.class_names import joined_classes
from dcast.schema.spellings import three_or_more


@dataclass(frozen=True)
class Predictions:
    """A model whose predictions or scores are columns of the table, such as a vendor's.

    `suggest`, `evaluate` and `compare` take it in the place of a model. Either kind of column will
    do: the metrics that need the other are left out, with a note.

    Parameters
    ----------
    prediction : str, optional
        The column of predicted classes, spelled as the labels are, or of predicted amounts.
    probabilities : dict, optional
        For each class, the column of its probability. Of two classes, one is enough. A score that
        is not from 0 to 1 is taken to rank the rows: the higher, the likelier is the class. It
        gives the AUC and the thresholds, but no log loss or Brier score.
    bounds : pair of str, optional
        For a numeric target, the columns of the low and the high end of a 90% prediction interval.

    Raises
    ------
    ValueError
        If no column is named.

    See Also
    --------
    suggest, evaluate, compare

    Examples
    --------
    >>> import dcast, pandas as pd
    >>> loans = pd.DataFrame({"score": [0.9, 0.6, 0.4, 0.2], "late": ["yes", "no", "no", "no"]})
    >>> old = Predictions(probabilities={"yes": "score"})
    >>> dcast.evaluate(old, loans, target="late").metrics["precision"].value
    0.5
    """

    prediction: Hashable | None = None
    probabilities: Mapping[Hashable, Hashable] | None = None
    bounds: Sequence[Hashable] | None = None

    def __post_init__(self) -> None:
        scores = {} if self.probabilities is None else self.probabilities
        if not isinstance(scores, Mapping) or not all(map(_is_a_name, scores.values())):
            raise InputError(
                Parameter("probabilities"),
                " takes the name of a column for each class, such as {'yes': 'score'}.",
            )
        if self.prediction is not None and not _is_a_name(self.prediction):
            raise InputError(Parameter("prediction"), " takes the name of a column of the table.")
        if self.prediction is None and not scores:
            raise InputError(
                "Give ", Parameter("prediction"), " or ", Parameter("probabilities"), "."
            )
        if len(joined_classes(list(map(str, scores)), apart_of=three_or_more)) < len(scores):
            raise InputError(Parameter("probabilities"), " names a class twice.")
        if (bounds := self.bounds) is None:
            return
        if not (isinstance(bounds, list | tuple) and list(map(_is_a_name, bounds)) == [True] * 2):
            raise InputError(Parameter("bounds"), " takes two columns: the low and the high end.")
        if scores:
            raise InputError(
                Parameter("bounds"),
                " is for a quantity, and ",
                Parameter("probabilities"),
                " for classes. Give one of them.",
            )


def _is_a_name(value: object) -> bool:
    return isinstance(value, str | int | tuple) and value != ""
