"""What `compare` returns."""

import os
from pathlib import Path
from typing import Any

from dcast.api.plain import by_pair, for_task, plain, records
from dcast.core.caller import isolated_methods
from dcast.core.files import write_whole
from dcast.inference.comparison import Compared
from dcast.reporting.comparison_text import summary


@isolated_methods
class Comparison(Compared):
    """How models differ on the same rows. `compare` makes one.

    `print` gives a summary, and so does a notebook. Each 95% interval holds on its own: among many
    differences, one in 20 looks real by chance.

    Attributes
    ----------
    differences : pandas.DataFrame
        For each pair of models, `first` and `second`, and each `metric` that both have and the rows
        support: the second's less the first's as `value`, from `low` to `high`.
    by_model : pandas.DataFrame or None
        Each model's own metrics, with `x_low` and `x_high` as the interval of `x`. None for rows
        that were drawn for a comparison.
    baseline : Estimate or None
        As in `Evaluation`, and None likewise.
    sample : str
        "disagreements", "audit" or "plain sample".
    n_disputed : int or None
        For disagreements, the rows of the pool on which the classifiers disagree.
    task, n_rows, pool_size, positive, costs, warnings, notes
        As in `Evaluation`.

    See Also
    --------
    compare
    """

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain values, with None for NaN. `dcast compare --json` prints this."""
        found = {
            "sample": self.sample,
            "n_rows": self.n_rows,
            "pool_size": self.pool_size,
            "n_disputed": self.n_disputed,
            "positive": self.positive,
            "costs": by_pair(self.costs, "cost"),
            "differences": records(self.differences),
            "by_model": records(self.by_model, "model"),
            "baseline": self.baseline and plain(vars(self.baseline)),
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
        }
        return for_task(found, self.task)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HTML page with the tables and a plot. It needs no other file."""
        from dcast.reporting.comparison_page import comparison_page  # Matplotlib is slow to load.

        write_whole(Path(path).expanduser(), comparison_page(self))

    def __str__(self) -> str:
        return summary(self).as_text()

    def __repr__(self) -> str:
        return f"<Comparison of {len(self._names)} models on {self.n_rows:,} rows ({self.sample})>"

    def _repr_html_(self) -> str:
        return summary(self).as_card()
