"""What an estimate is made from, and its numbers for the whole pool or a group."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.task import Task
from dcast.inference.forecast import Found, forecast
from dcast.inference.metrics import Scored
from dcast.inference.powered import powered
from dcast.inference.prospects import Assumed, Prospects
from dcast.inference.sensitivity import Yardstick


@dataclass(frozen=True)
class Part:
    """The whole table, or a group. Its unlabeled `rows` that were looked at stand for `pool_size`.

    `labeled` counts each class among its labeled rows, and `audited` are its rows in the audit.
    """

    rows: Integers
    pool_size: int
    labeled: Integers
    audited: Integers | None


@dataclass(frozen=True, kw_only=True)
class Surveyed:
    """`probabilities` are the default's, of the unlabeled rows that were looked at.

    `model` is the one to be judged, on the same rows. It was not trained on the `unseen` ones.
    """

    target: str
    task: Task
    labels: list[Hashable]
    positive: int | None
    probabilities: Floats
    subjects: Integers | None
    model: Scored | None
    model_name: str | None
    unseen: Mask
    whole: Part
    by: Sequence[str]
    groups: Mapping[Hashable, Part]
    prospects: Prospects
    assumed: Assumed | None
    yardstick: Yardstick | None
    default_on_audit: Scored | None
    model_on_audit: Scored | None
    limits: Floats | None
    cautions: list[str]
    notes: list[str]

    def found(self, part: Part) -> Found:
        """With the audit, if there is one."""
        if (default := self.default_on_audit) is None or part.audited is None:
            return self.without_audit(part)
        of_audit = default.predicted[part.audited].probabilities
        assert of_audit is not None
        audit, model = (self.model_on_audit or default)[part.audited], self.model
        return powered(audit, of_audit, self.probabilities[part.rows], model and model[part.rows])

    def without_audit(self, part: Part) -> Found:
        found = self._forecast(part.rows, self.model)
        if self.unseen[part.rows].all():
            return found
        return found._replace(
            metrics=self._forecast(part.rows[self.unseen[part.rows]], self.model).metrics
        )

    def _forecast(self, rows: Integers, model: Scored | None) -> Found:
        subjects = None if self.subjects is None else self.subjects[rows]
        outlook = self.prospects.outlook
        return forecast(outlook, self.probabilities[rows], model and model[rows], subjects)
