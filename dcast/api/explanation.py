"""What `explain` returns."""

import os
from pathlib import Path

from dcast.core.caller import isolated_methods
from dcast.core.files import write_whole
from dcast.inspection.explained import Explained
from dcast.reporting.explanation_text import summary


@isolated_methods
class Explanation(Explained):
    """What drives a model's predictions. `explain` makes one.

    `print` gives a summary, and so does a notebook. Values are in the units of a numeric target,
    in those of probability, or for a classifier that gives none, of its score. The contributions
    are computed when they are first used, since they take hundreds of predictions a row.

    Attributes
    ----------
    task : str
        "classification" or "regression".
    importance : pandas.Series
        For each column, the mean size of its contributions on the pool. The largest is first.
    importance_interval : pandas.DataFrame
        The `low` and `high` end of a 95% interval, since that mean is of a sample of the pool.
    contributions : pandas.DataFrame
        A row for each explained row, and a column for each of the model's. With `baseline`, a row
        sums to its prediction or probability. The index is that of a pandas table, or the position.
        Of over 50 columns, those that matter least are joined as "(other columns)".
    baseline : float or pandas.Series
        The pool's mean prediction, or its mean probability: of `positive`, or else of each row's
        predicted class.
    positive : class or None
        The class that is explained, if it is the same for every row.
    classes : pandas.Series or None
        The class that is explained in each row. None for a numeric target.
    extrapolating : pandas.Series or None
        True for a row that lies where there are (almost) no labels. Its contributions rest on how
        the model carries on a trend, and not on data. None if the labeled rows are not known.
    notes : list of str
        What was guessed or left out.

    See Also
    --------
    explain
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HTML page with the importances and the leading columns' effects."""
        from dcast.reporting.explanation_page import explanation_page  # Matplotlib is slow to load.

        write_whole(Path(path).expanduser(), explanation_page(self))

    def __str__(self) -> str:
        return summary(self).as_text()

    def __repr__(self) -> str:
        return f"<Explanation of {len(self._setting.rows):,} rows, in {len(self._names)} columns>"

    def _repr_html_(self) -> str:
        return summary(self).as_card()
