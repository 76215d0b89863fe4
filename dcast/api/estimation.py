"""What `estimate` returns."""

import os
from pathlib import Path
from typing import Any

from dcast.api.plain import by_pair, for_task, plain, records
from dcast.core.caller import isolated_methods
from dcast.core.files import write_whole
from dcast.inference.estimate import Estimate
from dcast.inference.estimation import Estimated
from dcast.inference.surveyed import Surveyed
from dcast.reporting import estimation_text as text


@isolated_methods
class Estimation(Estimated):
    """What is true of the unlabeled rows, and what that assumes. `estimate` makes one.

    `print` gives a summary, and so does a notebook. Without an audit, each `Estimate` has a 90%
    range that holds if the `assumption` does. With one, it has a 95% interval that holds whatever
    the selection was. A value that the rows cannot tell is NaN. What is about the other task
    is None, NaN or empty.

    Attributes
    ----------
    task : str
        "classification" or "regression".
    shares, overall_shares : dict of class to Estimate
        Of the pool, and of the whole table.
    mean, overall_mean : Estimate or None
        The same for a numeric target.
    residual_spread : float
        For a numeric target, the cross-validated RMSE of the default model on the labeled rows.
    metrics : dict of str to Estimate
        Those of `model` on the pool, named as in `Evaluation`. Empty without a model.
    baseline : Estimate
        The accuracy on the pool of always guessing its commonest class, or the RMSE of predicting
        its mean.
    by_group : pandas.DataFrame or None
        For each group its `labeled`, `unlabeled` and `audited` rows, each class's `share[yes]` of
        its pool and `overall[yes]`, and the metrics. `x_low` and `x_high` are the range of `x`.
        A numeric target has `mean` and `overall_mean`.
    level : float
        0.9 without an audit, and 0.95 with one.
    informative : bool
        False if a share's range is over 35 points wide, if a mean's is wider than the labels'
        standard deviation and holds their own mean, or if it rests on rows that are far apart.
    assumption : str
        "covariate shift" or "label shift", whichever the features bear out. For a numeric target
        it is always the first.
    by_assumption : pandas.DataFrame
        The pool's shares under each of the two alone. Empty if there are too few rows to tell.
    beyond_share : float
        The share of the pool that lies beyond the labeled rows, where the model extrapolates.
        Unlike a diagnosis's `far_share`, it also counts rows that lie beyond them in one direction.
    sensitivity : pandas.DataFrame
        For each `class` and `odds_ratio`, its `share` and `overall_share` if the pool's odds of it
        are that many times the model's; and the metrics then. The ratios 0 and infinity are the
        bounds that need no assumption. For a numeric target: the `mean`, `overall_mean` and metrics
        if the pool's values are `shift` times `residual_spread` above the model's.
    yardstick : (str, float) or None
        A scale for those ratios: the `feature` whose absence would move the odds most, and that
        `odds_ratio`. For a numeric target it has a `shift`.
    p_value : float
        With an audit, that of the test of the assumption. Otherwise NaN.
    refuted : bool or None
        Whether it is under 0.05.
    n_labeled, n_unlabeled, n_audited : int
    positive, costs, warnings, notes
        As in `Evaluation`.

    See Also
    --------
    estimate
    """

    def __init__(self, surveyed: Surveyed[Any]) -> None:
        super().__init__(surveyed)
        self.notes += text.notes_on_groups(self)
        if self.refuted:
            self.warnings.append(text.refutation(self))

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain values, with None for NaN and infinity. `--json` prints this."""
        single = "n_labeled n_unlabeled n_audited level informative assumption beyond_share"
        names = [*single.split(), "p_value", "refuted", "positive"]
        if self.mean and self.overall_mean:
            means = {"mean": plain(vars(self.mean)), "overall_mean": plain(vars(self.overall_mean))}
            estimates = means | plain({"residual_spread": self.residual_spread})
            keys = ["limit", "shift"]
        else:
            shares = {"shares": self.shares, "overall_shares": self.overall_shares}
            estimates = {key: self._by_name(each) for key, each in shares.items()}
            keys = ["class", "limit", "odds_ratio"]
        found = {
            **plain({name: getattr(self, name) for name in names}),
            **estimates,
            "metrics": {name: plain(vars(found)) for name, found in self.metrics.items()},
            "baseline": plain(vars(self.baseline)),
            "costs": by_pair(self.costs, "cost"),
            "by_group": records(self.by_group, "group"),
            "by_assumption": self.by_assumption.set_axis(self._task.classes, axis=1).to_dict(
                "index"
            ),
            "sensitivity": records(self.sensitivity),
            "yardstick": self.yardstick and self.yardstick._asdict(),
            "tipping_points": [
                plain(dict(zip(keys, point[-len(keys) :], strict=True)))
                for point in text.tipping_points(self)
            ],
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
        }
        return for_task(found, self.task)

    def _by_name(self, shares: dict[Any, Estimate]) -> dict[str, dict[str, Any]]:
        named = zip(self._task.classes, shares.values(), strict=True)
        return {name: plain(vars(share)) for name, share in named}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HTML page with the tables and plots. It needs no other file."""
        from dcast.reporting.estimation_page import estimation_page  # Matplotlib is slow to load.

        write_whole(Path(path).expanduser(), estimation_page(self))

    def __str__(self) -> str:
        return text.summary(self).as_text()

    def __repr__(self) -> str:
        source = f"an audit of {self.n_audited:,}" if self.n_audited else self.assumption
        return f"<Estimation of {self.n_unlabeled:,} unlabeled rows, by {source}>"

    def _repr_html_(self) -> str:
        return text.summary(self).as_card()
