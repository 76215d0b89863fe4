"""What `diagnose` returns."""

import os
from pathlib import Path

from dcast.core.caller import isolated_methods
from dcast.core.files import write_whole
from dcast.reporting import diagnosis_text as text
from dcast.shift.diagnosed import Diagnosed


@isolated_methods
class Diagnosis(Diagnosed):
    """How the labeled rows of a table differ from its unlabeled rows. `diagnose` makes one.

    `print` gives a summary, and so does a notebook.

    Attributes
    ----------
    biased : bool
        Whether there is a difference (`p_value` under 0.05) that matters (`size` from 0.1, or a
        rule).
    verdict : str
        The same in a sentence.
    auc : float
        How well a classifier tells the two sides apart. 0.5 is chance.
    p_value : float
        The chance of so high an AUC in a fair sample. It is never under 0.001.
    size : float
        The difference, from 0 for none to 1 for no overlap: `2 * auc - 1`, or the largest
        significant KS statistic of a feature if that is more.
    features : DataFrame
        A row for each column, those that differ most first: `feature`, `ks`, `p_value` with Holm's
        correction, and a typical value of the `labeled` and the `unlabeled` rows in words.
    rules : DataFrame
        Up to three places where labels are lacking: `rule`, `pool_share` and `labeled_share`.
    weights : Series
        For each labeled row, an importance weight under which these resemble the pool. The mean
        is 1. The index is that of a pandas table, and otherwise the row's position.
    effective_size : float
        The number of equal rows that would give as precise a mean as the weighted ones.
    balance : DataFrame
        For each `feature`, the labeled rows' mean less the pool's in standard deviations, `before`
        and `after` weighting. Up to 0.1 is usually taken as balanced.
    target_mean : dict or None
        Of a numeric target, the mean of the `labeled` rows, and their `weighted` mean.
    far_share : float
        The share of the pool that is far from any labeled row. A fair sample gives about 0.05.
    n_labeled, n_unlabeled : int
        The rows as they were given, with any that repeat.
    notes : list of str
        What was guessed, left out or counted once.

    See Also
    --------
    diagnose
    """

    @property
    def verdict(self) -> str:
        return text.verdict(self)

    def save(self, path: str | os.PathLike[str], title: str = "Diagnosis") -> None:
        """Write the findings, with plots, as one HTML page that needs no other file."""
        from dcast.reporting.diagnosis_page import diagnosis_page  # Matplotlib is slow to load.

        write_whole(Path(path).expanduser(), diagnosis_page(self, title))

    def __str__(self) -> str:
        return text.diagnosis_text(self)

    def __repr__(self) -> str:
        return (
            f"<Diagnosis: biased={self.biased}, size={self.size:.2f}, auc={self.auc:.2f}, "
            f"p_value={self.p_value:.3f}, notes: {len(self.notes)}>"
        )

    def _repr_html_(self) -> str:
        return text.diagnosis_card(self)
