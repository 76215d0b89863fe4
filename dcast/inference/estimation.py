"""The numbers of an estimate."""

from collections.abc import Hashable
from dataclasses import astuple
from math import isnan, nan
from typing import Any

import pandas as pd

from dcast.core.statistics import ALPHA
from dcast.inference.estimate import Estimate
from dcast.inference.evaluation import of_class
from dcast.inference.forecast import Found
from dcast.inference.judged import Deciding, as_cells
from dcast.inference.outlook import LEVEL
from dcast.inference.surveyed import Part, Surveyed
from dcast.inference.surveyed_quantity import MEAN, SurveyedQuantity

COVARIATE_SHIFT, LABEL_SHIFT = "covariate shift", "label shift"


class Estimated(Deciding):
    """`Estimation` describes each."""

    def __init__(self, surveyed: Surveyed[Any]) -> None:
        self._surveyed, whole, labels = surveyed, surveyed.whole, surveyed.labels
        super().__init__(surveyed.task, surveyed.positive, surveyed.target, labels)
        self.warnings, self.notes = list(surveyed.cautions), list(surveyed.notes)
        self.n_labeled, self.n_unlabeled = len(whole.labeled_rows), whole.pool_size
        self.n_audited = 0 if whole.audited is None else len(whole.audited)
        self.level = 1 - ALPHA if self.n_audited else LEVEL

        self._assuming = surveyed.without_audit(whole)
        found = surveyed.found(whole) if self.n_audited else self._assuming
        self.task, overall = surveyed.task.name, _overall(found, whole)
        self.shares = dict(zip(labels, found.shares, strict=False))
        self.overall_shares = dict(zip(labels, overall, strict=False))
        self.mean, self.overall_mean, self.residual_spread = None, None, nan
        if isinstance(surveyed, SurveyedQuantity):
            self.mean, self.overall_mean = found.shares[0], overall[0]
            self.residual_spread = surveyed.outlook.residual_spread if surveyed.outlook else nan
        self.metrics, self.baseline = found.metrics, found.baseline
        self.by_group = self._by_group() if surveyed.groups else None

        assumed, overlap = surveyed.assumed, surveyed.prospects.overlap
        by_class = bool(assumed and assumed.support.get(LABEL_SHIFT, 0) > 0.5)
        self.assumption = LABEL_SHIFT if by_class else COVARIATE_SHIFT
        under = pd.DataFrame(dict(assumed.shares) if assumed else {}).T
        self.by_assumption = under.reindex(columns=range(len(labels)), fill_value=0.0)
        self.by_assumption.columns = pd.Index(labels, name=surveyed.target)
        self.beyond_share = overlap.beyond if overlap else nan
        departure = overlap.departure if overlap and not self.n_audited else 0
        self.informative = all(surveyed.is_informative(each, departure) for each in found.shares)
        self.yardstick = surveyed.yardstick if overlap else None
        self.sensitivity = pd.DataFrame(surveyed.sensitivity(list(self.metrics)))
        self.p_value = surveyed.p_value()
        self.refuted = None if isnan(self.p_value) else self.p_value < ALPHA

    def tipping_point(
        self, label: Hashable, limit: float | None = None, *, overall: bool = False
    ) -> float:
        """How wrong the assumption must be for a share, or the mean, to reach `limit`.

        Like `sensitivity`, it starts from the estimate without an audit.

        Parameters
        ----------
        label : class
            For a numeric target, give the limit alone, in its place.
        limit : float
            A share from 0 to 1, or a value of the mean.
        overall : bool, default=False
            Whether the limit is on the whole table, and not on the pool.

        Returns
        -------
        float
            For a class, the factor on the pool's odds of it: over 1 if the share would have to
            rise, and 0 or infinite if no selection could bring it there. For a mean, the shift of
            the pool's values in `residual_spread`s: over 0 if it would have to rise, and minus
            infinity if it would have to be negative and cannot be. NaN with too few labels.
        """
        return self._surveyed.tipping_point(label, limit, overall)

    def _by_group(self) -> pd.DataFrame:
        surveyed, rows = self._surveyed, []
        names = [of_class(kind, c) for kind in ("share", "overall") for c in self._task.classes]
        for part in surveyed.groups.values():
            found = surveyed.found(part)
            counts = {"labeled": len(part.labeled_rows), "unlabeled": part.pool_size}
            counts["audited"] = 0 if part.audited is None else len(part.audited)
            both = [*found.shares, *_overall(found, part)]
            named = dict(zip(names or [MEAN, "overall_mean"], both, strict=True))
            judged = found.metrics | {"baseline": found.baseline} if surveyed.model else {}
            rows.append(counts | as_cells(named | judged))
        return pd.DataFrame(rows, pd.Index(list(surveyed.groups)).set_names(list(surveyed.by)))


def _overall(found: Found, part: Part) -> list[Estimate]:
    return [
        type(each)(*(part.of_all(end, code) for end in astuple(each)))
        for code, each in enumerate(found.shares)
    ]
