"""What `evaluate` returns."""

import os
from pathlib import Path
from typing import Any

from dcast.api.plain import by_pair, for_task, plain, records
from dcast.core.caller import isolated_methods
from dcast.core.files import write_whole
from dcast.inference.evaluation import Evaluated
from dcast.reporting.evaluation_text import headline, summary


@isolated_methods
class Evaluation(Evaluated):
    """How good a model is, and for whom. `evaluate` makes one.

    `print` gives a summary, and so does a notebook. Metrics have 95% intervals, and shares are from
    0 to 1. In a frame, the columns `x_low` and `x_high` are the interval of `x`. What the rows
    cannot tell, such as the recall of a class that is not among them, is NaN. A mean over the
    classes then has an interval, but no value. For a numeric target, what is about classes is
    NaN, None or empty.

    Attributes
    ----------
    task : str
        "classification" or "regression".
    metrics : dict of str to Estimate
        `accuracy`, `balanced_accuracy`, `auc`, `precision`, `recall`, `f1`, the mean `cost` of a
        row, `log_loss` and `brier`. For a numeric target: `rmse`, `mae`, `mean_error` (prediction
        less truth), `r2`, and the `coverage` and mean `interval_width` of the 90% prediction
        intervals. Those that the model gives no means for are left out.
    baseline : Estimate
        The accuracy of always guessing the commonest class, or the RMSE of predicting the mean.
    positive : class or None
        The class of precision, recall, F1 and the thresholds. With None they are macro averages.
    costs : pandas.DataFrame or None
        A row for each true class and a column for each decision. With None, an error costs 1.
    confusion : pandas.DataFrame or None
        The same shape, with the number of rows: for an audit, of the pool's.
    thresholds : pandas.DataFrame or None
        If rows are flagged as `positive` at each `threshold`: the share `flagged`, `precision`,
        `recall` and `cost`. The least of these costs flatters its threshold.
    threshold_rule : str or None
        Which rows a threshold flags: those with a "probability of 'yes' from" it, a "score from"
        it, or, if the score rises with the other class, a "score up to" it.
    accuracy : Estimate
    balanced_accuracy : Estimate
        The mean recall of the classes.
    auc : Estimate
        The area under the ROC curve; with more than two classes, the mean of each against the rest.
    overconfidence : Estimate
        The mean probability of the predicted class, less the accuracy.
    log_loss : float
    by_class : pandas.DataFrame
        For each class its `rows`, its true `share`, the share `predicted` as it, and its `recall`.
    calibration : pandas.DataFrame
        The `accuracy` in bins of `confidence`. It is empty without probabilities. For a numeric
        target, the target's `mean` in bins of the `prediction`.
    by_group : pandas.DataFrame or None
        For each group its `rows` and the metrics above. Those of a class are named `recall[yes]`.
        A numeric target also has its `mean`.
    gaps : pandas.DataFrame or None
        The differences between groups. For each metric (`figure`) and pair of groups, the `first`
        group's less the `second`'s, as `gap`, `low` and `high`. Each interval holds on its own:
        among many pairs, one in 20 misses.
    sample : str
        "audit" or "plain sample".
    n_rows : int
        The rows that count.
    pool_size : int or None
        The rows that an audit was drawn from, and for which its metrics hold.
    warnings : list of str
        Why the metrics may mislead.
    notes : list of str
        What was guessed or left out in reading the table.

    See Also
    --------
    evaluate
    """

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain values, with None for NaN. `dcast evaluate --json` prints this."""
        single = ("accuracy", "balanced_accuracy", "auc", "overconfidence")
        found = {
            "sample": self.sample,
            "n_rows": self.n_rows,
            "pool_size": self.pool_size,
            **{name: plain(vars(getattr(self, name))) for name in single},
            **plain({"log_loss": self.log_loss}),
            "metrics": {name: plain(vars(found)) for name, found in self.metrics.items()},
            "baseline": plain(vars(self.baseline)),
            "positive": self.positive,
            "costs": by_pair(self.costs, "cost"),
            "confusion": by_pair(self.confusion, "rows"),
            "thresholds": records(self.thresholds),
            "threshold_rule": self.threshold_rule,
            "by_class": records(self.by_class, "class"),
            "calibration": records(self.calibration),
            "by_group": records(self.by_group, "group"),
            "gaps": records(self.gaps),
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
        }
        return for_task(found, self.task)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HTML page with the tables and plots. It needs no other file."""
        from dcast.reporting.evaluation_page import evaluation_page  # Matplotlib is slow to load.

        write_whole(Path(path).expanduser(), evaluation_page(self))

    def __str__(self) -> str:
        return summary(self).as_text()

    def __repr__(self) -> str:
        return f"<Evaluation on {self.n_rows:,} rows ({self.sample}): {headline(self)}>"

    def _repr_html_(self) -> str:
        return summary(self).as_card()
