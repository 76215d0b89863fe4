"""`open_results`."""

import os
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from dcast.core import require
from dcast.errors import did_you_mean

if TYPE_CHECKING:
    from dcast_platform.analysis.summary import Summary
    from dcast_platform.store.folder import Folder


class Results:
    """A study's cells and summaries, as pandas frames. It prints the study's verdict.

    Attributes
    ----------
    folder : str
        The results folder, with any credentials masked.
    cells : DataFrame
        One row for each fit, with its scores.
    overall : DataFrame
        Each method's gain over the baseline across the datasets, for each bias and model, by the
        study's `metric`.
    effects, medians, wilcoxon, groups, ks, selection, failures, versions, claims : DataFrame
        The other tables of the folder's `summary/`, each by its name.

    See Also
    --------
    run_study, open_results : They return it.
    """

    def __init__(self, folder: "Folder", summary: "Summary") -> None:
        from dcast_platform.analysis.summary import TABLES

        self.folder = str(folder)
        self._folder, self._summary = folder, summary
        self._tables = {name: getattr(summary, name) for name in TABLES}

    @cached_property
    def cells(self) -> pd.DataFrame:
        from dcast_platform.analysis.summary import in_study_order
        from dcast_platform.store.parts import CELLS

        # Cells are saved as they finish, so their order on disk differs from run to run.
        return in_study_order(CELLS.read(self._folder).sort_values("seed"), self._summary.manifest)

    @cached_property
    def claims(self) -> pd.DataFrame:
        from dcast_platform.analysis.claims import check_claims

        return check_claims(self._summary)

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("_tables", {})
        if name not in tables:
            advice = did_you_mean(name, ["cells", *tables, "claims"])
            raise AttributeError(f"Results have no table {name!r}. {advice}")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._tables]

    def __repr__(self) -> str:
        from dcast_platform.report.answer import answer_text

        return f"{self._title()}\n\n{answer_text(self._summary)}"

    def _repr_html_(self) -> str:
        from dcast.reporting import render_page
        from dcast_platform.report import answer, remarks

        listings = answer.listings(self._summary)
        return render_page(
            "card.html",
            title=self._title(),
            lines=remarks.cautions(self._summary),
            listings=listings,
            notes=remarks.remarks(self._summary) if listings else [],
        ).decode()

    def _title(self) -> str:
        counts = [f"{count:,} {status}" for status, count in self._summary.statuses.items()]
        name = self._summary.manifest.name
        return f"Study {name}, in {self.folder}. Cells: {', '.join(counts) or 'none yet'}."


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Read a results folder, also of a study that is still running. Nothing is written.

    Parameters
    ----------
    folder : str or path
        What `run_study` or `dcast run` was given as `out`: a path or a URI.

    Returns
    -------
    Results
        The summaries are computed from the cells that the folder holds at this moment.

    Raises
    ------
    InputError
        If it is not a results folder, is damaged, or is in a newer format.

    See Also
    --------
    run_study : Makes such a folder.

    Examples
    --------
    >>> open_results("results/quick").cells.groupby("method").accuracy.mean()  # doctest: +SKIP
    """
    require("platformdirs", by="Reading a study's results")
    from dcast_platform.analysis.summary import summarise
    from dcast_platform.store.folder import Folder

    opened = Folder(os.fspath(folder))
    return Results(opened, summarise(opened))
