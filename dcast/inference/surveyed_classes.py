"""An estimate's numbers for classes: their shares, and a classifier's metrics."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from math import inf, nan
from typing import Any, cast

from dcast.core.arrays import Floats, Integers
from dcast.inference.assumption import assumption_p_value
from dcast.inference.estimate import Estimate
from dcast.inference.expected_accuracy import is_informative
from dcast.inference.expected_metrics import ExpectedMetrics
from dcast.inference.forecast import Found, forecast
from dcast.inference.metrics import Scored
from dcast.inference.powered import powered
from dcast.inference.sensitivity import ODDS_RATIOS, odds_ratio, tilted
from dcast.inference.surveyed import Part, Surveyed
from dcast.schema.class_names import require_class
from dcast.schema.class_shares import read_shares

# Of more classes, only the positive one's sensitivity has the metrics, which take time.
MOST_JUDGED = 10


@dataclass(frozen=True, kw_only=True)
class SurveyedClasses(Surveyed[Scored]):
    """`probabilities` are the default's, of the unlabeled rows that were looked at."""

    probabilities: Floats
    subjects: Integers | None

    @property
    def has_outlook(self) -> bool:
        return self.prospects.outlook is not None

    def found(self, part: Part) -> Found:
        if (default := self.default_on_audit) is None or part.audited is None:
            return self.without_audit(part)
        of_audit = default.predicted[part.audited].probabilities
        assert of_audit is not None
        audit, model = (self.model_on_audit or default)[part.audited], self.model
        return powered(audit, of_audit, self.probabilities[part.rows], model and model[part.rows])

    def _forecast(self, part: Part, rows: Integers) -> Found:
        subjects = None if self.subjects is None else self.subjects[rows]
        outlook, model = self.prospects.outlook, self.model
        return forecast(outlook, self.probabilities[rows], model and model[rows], subjects)

    def is_informative(self, estimate: Estimate, departure: float) -> bool:
        return is_informative(estimate, departure)

    def sensitivity(self, names: list[str]) -> Iterator[dict[str, Any]]:
        whole = self.whole
        probabilities, unseen = self.probabilities[whole.rows], self.unseen[whole.rows]
        metrics = self.model and ExpectedMetrics(self.model[whole.rows[unseen]], names)
        for code, label in enumerate(self.labels):
            shares, judged = {0.0: 0.0, inf: 1.0}, {}
            for ratio in ODDS_RATIOS if self.has_outlook and whole.labeled[code] else ():
                truth = tilted(probabilities, code, ratio)
                shares[ratio] = truth[:, code].mean()
                if metrics and (len(self.labels) <= MOST_JUDGED or code == self.positive):
                    judged[ratio] = dict(zip(names, metrics(truth[unseen]), strict=True))
            for ratio, share in sorted(shares.items()):
                row = {"class": label, "odds_ratio": ratio, "share": share}
                yield row | {"overall_share": whole.of_all(share, code)} | judged.get(ratio, {})

    def tipping_point(self, label: Hashable, limit: float | None, overall: bool) -> float:
        classes = list(self.task.classes)
        code = require_class(label, classes, "label")
        share = read_shares({label: cast(float, limit)}, classes, "limit")[code]
        if not self.has_outlook or not self.whole.labeled[code]:
            return nan
        share = self.whole.of_pool(share, code) if overall else share
        return odds_ratio(self.probabilities[self.whole.rows, code], share)

    def p_value(self) -> float:
        if self.default_on_audit is None or (strict := self.prospects.strict) is None:
            return nan
        rows = self.whole.rows
        subjects = None if self.subjects is None else self.subjects[rows]
        return assumption_p_value(strict, self.probabilities[rows], subjects, self.default_on_audit)
