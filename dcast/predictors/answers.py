"""Check what a model from elsewhere answers, and put it in the order of the classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.predicted import Predicted
from dcast.errors import InputError, Parameter
from dcast.schema.class_names import ClassCodes, some_of

# A probability may have been rounded to two decimals. A sum that is only this far off is kept.
_ROUNDING, _SINGLE_PRECISION = 0.005 + 1e-9, 1e-5
_NEARLY_ALL, _FAR = 0.9, 5


@dataclass(frozen=True)
class Answers:
    """`who` answered for `rows` of a table, which a message counts from 1."""

    who: str
    rows: Integers
    classes: Sequence[str]

    def require(self, what: str, given: Mask) -> None:
        """Rows without an answer are seldom like the others, so they are not left out unasked."""
        if not given.all():
            lacking = np.sort(self.rows[~given])
            raise InputError(
                f"{self.who} has no {what} for {len(lacking):,} of the {len(given):,} rows that "
                f"are needed, such as row {lacking[0] + 1:,}. Fill them in, or remove those rows."
            )

    def decisions(self, names: Sequence[str], positions: Integers) -> Integers:
        """From the names that occur, and each row's position among them."""
        found = ClassCodes(self.classes).of(names)
        if len(strange := np.flatnonzero(found < 0)):
            raise InputError(
                f"{self.who} predicts {names[strange[0]]!r}, but the classes are "
                f"{some_of(self.classes)}."
            )
        return found[positions]

    def quantity(self, values: Floats, bounds: Floats | None = None) -> Predicted:
        self.require("prediction", np.isfinite(values))
        if bounds is not None:
            self.require("bound", ~np.isnan(bounds[:, 0]) & ~np.isnan(bounds[:, 1]))
            if (crossed := bounds[:, 0] > bounds[:, 1]).any():
                raise InputError(
                    f"{self.who} has its low bound above its high one in {crossed.sum():,} rows, "
                    f"such as row {self.rows[crossed].min() + 1:,}. Name the low one first."
                )
        return Predicted.of_quantity(values, bounds)

    def predicted(
        self, decisions: Integers | None, scores: Mapping[str, Floats], margins: bool = False
    ) -> Predicted:
        """`scores` are by class. Those from 0 to 1 are probabilities, unless they are `margins`.

        Without decisions, the class of the highest score is taken, if the scores can be compared.
        """
        if not scores:
            return Predicted(decisions, None, are_probabilities=False)
        own = ClassCodes(self.classes).of(scores).tolist()
        given = np.column_stack(list(scores.values())).astype(float)
        self.require("score", np.isfinite(given).all(axis=1))
        within = (given >= -_SINGLE_PRECISION) & (given <= 1 + _SINGLE_PRECISION)
        are_probabilities, negated = bool(within.all()) and not margins, None
        if not margins and within.mean() > _NEARLY_ALL:
            self._check_strays(given, within)
        if are_probabilities:
            given = self._summing_to_one(np.clip(given, 0, 1))
        matrix = np.full((len(given), len(self.classes)), np.nan)
        matrix[:, own] = given
        if len(own) == 1:
            other = self._other_than(own[0])
            matrix[:, other] = are_probabilities - given[:, 0]
            negated = None if are_probabilities else other
        elif len(own) == 2 and are_probabilities:  # So that one column gives what both give.
            matrix[:, min(own)] = 1 - matrix[:, max(own)]
        if decisions is None and negated is None:
            decisions = np.nanargmax(matrix, axis=1)
        return Predicted(decisions, matrix, are_probabilities, negated)

    def _check_strays(self, given: Floats, within: Mask) -> None:
        """A linear model's score may pass 0 or 1 a little, but a few others are slips or codes."""
        stray = ~within & ((np.abs(given - 0.5) > _FAR) | (given.shape[1] > 1))
        if stray.any():
            raise InputError(
                f"{self.who} has probabilities from 0 to 1, but {given[stray][0]:g} in row "
                f"{self.rows[stray.any(axis=1)][0] + 1:,}. Correct it, or remove such rows."
            )

    def _summing_to_one(self, probabilities: Floats) -> Floats:
        if probabilities.shape[1] == 1:
            return probabilities
        sums = probabilities.sum(axis=1)
        if (off := np.abs(sums - 1) > _ROUNDING * probabilities.shape[1]).any():
            raise InputError(
                f"{self.who} has probabilities that do not sum to 1 in {off.sum():,} rows: in row "
                f"{self.rows[off][0] + 1:,} they sum to {sums[off][0]:.3g}. Give one for every "
                "class, or divide each row by its sum."
            )
        return probabilities / np.where(np.abs(sums - 1) > _SINGLE_PRECISION, sums, 1)[:, None]

    def _other_than(self, code: int) -> int:
        if len(self.classes) > 2:
            others = [name for name in self.classes if name != self.classes[code]]
            raise InputError(
                f"{self.who} has a score for {self.classes[code]!r} only, which needs two classes, "
                f"but there are also {some_of(others)}. Check its spelling, give a score for each "
                "class, or name what means no label in ",
                Parameter("unlabeled_marks"),
                ".",
            )
        return 1 - code
