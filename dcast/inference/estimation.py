"""The numbers of an estimate."""

from collections.abc import Hashable, Sequence
from dataclasses import astuple
from math import inf, isnan, nan

import pandas as pd

from dcast.core.statistics import ALPHA
from dcast.inference.assumption import assumption_p_value
from dcast.inference.estimate import Estimate
from dcast.inference.evaluation import of_class
from dcast.inference.expected_accuracy import is_informative
from dcast.inference.expected_metrics import ExpectedMetrics
from dcast.inference.forecast import Found
from dcast.inference.judged import Deciding, as_cells
from dcast.inference.outlook import LEVEL
from dcast.inference.sensitivity import ODDS_RATIOS, odds_ratio, tilted
from dcast.inference.surveyed import Part, Surveyed
from dcast.schema.class_names import require_class
from dcast.schema.class_shares import read_shares

COVARIATE_SHIFT, LABEL_SHIFT = "covariate shift", "label shift"
# Of more classes, only the positive one's sensitivity has the metrics, which take time.
MOST_JUDGED = 10


class Estimated(Deciding):
    """`Estimation` describes each."""

    def __init__(self, surveyed: Surveyed) -> None:
        self._surveyed, whole, labels = surveyed, surveyed.whole, surveyed.labels
        super().__init__(surveyed.task, surveyed.positive, surveyed.target, labels)
        self.warnings, self.notes = list(surveyed.cautions), list(surveyed.notes)
        self.n_labeled, self.n_unlabeled = int(whole.labeled.sum()), whole.pool_size
        self.n_audited = 0 if whole.audited is None else len(whole.audited)
        self.level = 1 - ALPHA if self.n_audited else LEVEL

        self._assuming = surveyed.without_audit(whole)
        found = surveyed.found(whole) if self.n_audited else self._assuming
        self.shares = dict(zip(labels, found.shares, strict=True))
        self.overall_shares = dict(zip(labels, _overall(found, whole), strict=True))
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
        self.informative = all(is_informative(share, departure) for share in found.shares)
        self.yardstick = surveyed.yardstick if overlap else None
        self.sensitivity = self._sensitivity()
        self.p_value = self._test()
        self.refuted = None if isnan(self.p_value) else self.p_value < ALPHA

    def tipping_point(self, label: Hashable, limit: float, *, overall: bool = False) -> float:
        """The factor on the pool's odds of a class at which its share would be `limit`.

        Like `sensitivity`, it starts from the estimate without an audit.

        Parameters
        ----------
        label : class
        limit : float
            A share from 0 to 1.
        overall : bool, default=False
            Whether the limit is on the share of the whole table, and not of the pool.

        Returns
        -------
        float
            Over 1 if the share would have to rise. It is 0 or infinite if no selection could bring
            the share there, and NaN if there are too few labels for an estimate of it.
        """
        surveyed, classes = self._surveyed, list(self._task.classes)
        code = require_class(label, classes, "label")
        read_shares({label: limit}, classes, "limit")
        if surveyed.prospects.outlook is None or not surveyed.whole.labeled[code]:
            return nan
        if overall:
            rows = limit * (self.n_labeled + self.n_unlabeled) - surveyed.whole.labeled[code]
            limit = rows / self.n_unlabeled
        return odds_ratio(surveyed.probabilities[surveyed.whole.rows, code], limit)

    def _by_group(self) -> pd.DataFrame:
        surveyed, rows = self._surveyed, []
        for part in surveyed.groups.values():
            found = surveyed.found(part)
            counts = {"labeled": part.labeled.sum(), "unlabeled": part.pool_size}
            counts["audited"] = 0 if part.audited is None else len(part.audited)
            shares = self._named("share", found.shares) | self._named(
                "overall", _overall(found, part)
            )
            judged = found.metrics | {"baseline": found.baseline} if surveyed.model else {}
            rows.append(counts | as_cells(shares | judged))
        return pd.DataFrame(rows, pd.Index(list(surveyed.groups)).set_names(list(surveyed.by)))

    def _named(self, kind: str, shares: Sequence[Estimate]) -> dict[str, Estimate]:
        return {of_class(kind, name): s for name, s in zip(self._task.classes, shares, strict=True)}

    def _sensitivity(self) -> pd.DataFrame:
        surveyed, whole, rows = self._surveyed, self._surveyed.whole, []
        names, probabilities = list(self.metrics), surveyed.probabilities[whole.rows]
        unseen = surveyed.unseen[whole.rows]
        metrics = surveyed.model and ExpectedMetrics(surveyed.model[whole.rows[unseen]], names)
        for code, label in enumerate(surveyed.labels):
            shares, judged = {0.0: 0.0, inf: 1.0}, {}
            for ratio in ODDS_RATIOS if surveyed.prospects.outlook and whole.labeled[code] else ():
                truth = tilted(probabilities, code, ratio)
                shares[ratio] = truth[:, code].mean()
                if metrics and (len(surveyed.labels) <= MOST_JUDGED or code == surveyed.positive):
                    judged[ratio] = dict(zip(names, metrics(truth[unseen]), strict=True))
            rows += [
                {"class": label, "odds_ratio": ratio, "share": share}
                | {"overall_share": _of_all(share, code, whole)}
                | judged.get(ratio, {})
                for ratio, share in sorted(shares.items())
            ]
        return pd.DataFrame(rows)

    def _test(self) -> float:
        surveyed = self._surveyed
        if surveyed.default_on_audit is None or surveyed.prospects.strict is None:
            return nan
        rows = surveyed.whole.rows
        return assumption_p_value(
            surveyed.prospects.strict,
            surveyed.probabilities[rows],
            None if surveyed.subjects is None else surveyed.subjects[rows],
            surveyed.default_on_audit,
        )


def _of_all(share: float, code: int, part: Part) -> float:
    known = part.labeled
    return float((known[code] + share * part.pool_size) / (known.sum() + part.pool_size))


def _overall(found: Found, part: Part) -> list[Estimate]:
    """The labeled rows are counted, and only the pool's part is estimated."""
    return [
        Estimate(*(_of_all(end if part.pool_size else 0, code, part) for end in astuple(share)))
        for code, share in enumerate(found.shares)
    ]
