"""What `diagnose` returns."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dcast.core.files import write_whole
from dcast.core.statistics import ALPHA
from dcast.reporting.diagnosis_text import FAR_QUANTILE, Compared, feature_listing, rule_lines
from dcast.reporting.page import render_page

# An AUC of 0.55, 0.6 and 0.8.
TRIVIAL, SLIGHT, STRONG = 0.1, 0.2, 0.6
_FEW_ROWS, _MOST_FEATURES = 50, 5
_NEXT_TO_NONE, _BEYOND_DOUBT = 0.05, 0.001


@dataclass(frozen=True, repr=False, eq=False)
class Diagnosis:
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
        For each labeled row, a weight under which these resemble the pool. The mean is 1. The
        index is that of a pandas table, and otherwise the row's position.
    effective_size : float
        The number of equal rows that would give as precise a mean as the weighted ones.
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

    auc: float
    p_value: float
    features: pd.DataFrame
    rules: pd.DataFrame
    weights: pd.Series
    effective_size: float
    n_labeled: int
    n_unlabeled: int
    notes: list[str]
    _compared: Compared

    @property
    def size(self) -> float:
        sure = self.features.ks[self.features.p_value < ALPHA]
        return float(max(0, 2 * self.auc - 1, *sure))

    @property
    def biased(self) -> bool:
        return self.p_value < ALPHA and (self.size >= TRIVIAL or not self.rules.empty)

    @property
    def far_share(self) -> float:
        return float(np.mean(self._compared.gaps.unlabeled > self._compared.far_limit + 1e-6))

    @property
    def verdict(self) -> str:
        if self.biased:
            size = self.size
            how = "slightly" if size < SLIGHT else "clearly" if size < STRONG else "strongly"
            return f"Biased: the labeled rows differ {how} from the unlabeled ones."
        if self.p_value < ALPHA:
            return "No bias that matters: the labeled rows differ, but by very little."
        if len(alone := self.features.feature[self.features.p_value < _BEYOND_DOUBT]):
            return f"No sign of bias in the rows as a whole, but {alone.iloc[0]!r} differs."
        few = min(map(len, self._compared.rows)) < _FEW_ROWS
        caveat = " With so few rows, only a strong bias would show." if few else ""
        return f"No sign of bias: the labeled rows look like the unlabeled ones.{caveat}"

    def save(self, path: str | os.PathLike[str], title: str = "Diagnosis") -> None:
        """Write the findings, with plots, as one HTML page that needs no other file."""
        from dcast.reporting.diagnosis_page import diagnosis_page  # Matplotlib is slow to load.

        page = diagnosis_page(
            self._compared,
            self.features,
            name=title,
            verdict=self.verdict,
            findings=self._findings(),
            rules=rule_lines(self.rules),
            notes=self.notes,
        )
        write_whole(Path(path).expanduser(), page)

    def _findings(self) -> list[str]:
        lines = [
            f"A classifier tells the {self.n_labeled:,} labeled rows from the "
            f"{self.n_unlabeled:,} unlabeled ones with AUC {self.auc:.2f} (0.5 is chance), "
            f"p = {self.p_value:.3f}.",
            f"The size of the difference is {self.size:.2f}, where 0 is none and 1 is no overlap.",
            f"{self.far_share:.0%} of the unlabeled rows are far from any labeled row; in a fair "
            f"sample about {1 - FAR_QUANTILE:.0%} are.",
        ]
        if self.biased:
            lines.append(
                "Weighted to resemble the pool, the labeled rows have an effective size of "
                f"{self.effective_size:,.0f}."
            )
        if (self.rules.labeled_share < _NEXT_TO_NONE * self.rules.pool_share).any():
            lines.append("Part of the pool has next to no labels, which no weights make up for.")
        return lines

    def __str__(self) -> str:
        blocks = [[self.verdict], self._findings()]
        if not self.rules.empty:
            blocks.append(
                ["Where labels are lacking:", *(f"- {r}" for r in rule_lines(self.rules))]
            )
        listing = feature_listing(self.features, _MOST_FEATURES)
        blocks.append([f"{listing.caption}:", listing.as_text()])
        return "\n\n".join("\n".join(block) for block in blocks)

    def __repr__(self) -> str:
        return (
            f"<Diagnosis: biased={self.biased}, size={self.size:.2f}, auc={self.auc:.2f}, "
            f"p_value={self.p_value:.3f}, notes: {len(self.notes)}>"
        )

    def _repr_html_(self) -> str:
        lacking = [f"Labels are lacking for {line}." for line in rule_lines(self.rules)]
        return render_page(
            "card.html",
            title=self.verdict,
            lines=self._findings() + lacking,
            listings=[feature_listing(self.features, _MOST_FEATURES)],
            notes=self.notes,
        ).decode()
