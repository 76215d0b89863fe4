"""Do the labeled rows of a table look like its unlabeled rows?"""

from collections.abc import Hashable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Unpack

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

from dcast.api.diagnosis import Diagnosis
from dcast.core.arrays import Floats
from dcast.core.scaling import Scaling
from dcast.core.statistics import ALPHA
from dcast.errors import InputError, Parameter
from dcast.reporting.diagnosis_text import Compared, Sides
from dcast.schema.partly_labeled import PartlyLabeled, read_partly_labeled
from dcast.shift.density_ratio import MOST_PARTS, density_ratios, effective_size
from dcast.shift.features import compare_parts, parts_of
from dcast.shift.repeats import LEAST_ROWS, Mask, separate_rows
from dcast.shift.rules import Rule, find_rules
from dcast.shift.two_sample import some_rows, two_sample_test
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source
from dcast.tables.table import Table

MOST_ROWS = 20_000


def diagnose(
    table: Source | Table,
    target: Hashable,
    *,
    unlabeled: Source | None = None,
    drop: Names = (),
    keep: Names = (),
    unlabeled_marks: Names | None = None,
    seed: int = 0,
    **reading: Unpack[ReadArguments],
) -> Diagnosis:
    """Test whether a table's labeled rows are a fair sample, and find where labels are lacking.

    The test sees the features only. It cannot find a selection on the label that they do not show.

    Parameters
    ----------
    table : path, or pandas, Polars or Arrow table
    target : str
        The column of labels. Rows in which it is empty are the unlabeled pool.
    unlabeled : like `table`, optional
        More rows without a label. The labeled rows may be among them.
    drop : list of str, optional
        Columns to leave out.
    keep : list of str, optional
        Columns to use though they would be left out, such as those that look like identifiers.
    unlabeled_marks : list, optional
        The labels that mean no label, besides an empty cell: such as -1.
    seed : int, default=0
        Decides every random draw.
    **reading
        How to read the tables; see `read_table`.

    Returns
    -------
    Diagnosis

    Raises
    ------
    ValueError
        If a table cannot be read, or there are under 5 labeled or unlabeled rows.

    See Also
    --------
    fit : Train on the same table.

    Examples
    --------
    >>> import pandas as pd
    >>> people = pd.DataFrame({"age": range(20, 80), "member": ["yes", "no", "no"] * 20})
    >>> people["bought"] = people.member.where(people.age >= 50)
    >>> found = diagnose(people, "bought", keep=["age"])
    >>> found.biased, found.rules.rule[0]
    (True, 'age under 50')
    """
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(Parameter("seed"), f" takes a whole number from 0; got {seed!r}.")
    data = read_partly_labeled(
        table,
        target,
        unlabeled=unlabeled,
        drop=drop,
        keep=keep,
        unlabeled_marks=unlabeled_marks,
        options=ReadOptions(**reading),
    )
    found = _diagnose(data, np.random.default_rng(seed))
    if isinstance(table, pd.DataFrame):
        return replace(found, weights=found.weights.set_axis(table.index[found.weights.index]))
    return found


def _diagnose(data: PartlyLabeled, rng: np.random.Generator) -> Diagnosis:
    X, is_labeled, parts = data.X, data.codes >= 0, parts_of(data.encoding)
    _require_both_sides(is_labeled)
    edges = accumulate((len(feature.parts()) for feature in data.encoding.features), initial=0)
    columns = [slice(*ends) for ends in pairwise(edges)]
    # Draws of its own, so that a table gets the same numbers with and without its copies.
    apart = separate_rows(X, is_labeled, columns, rng.spawn(1)[0])
    rows = Sides(*(X[some_rows(side, MOST_ROWS, rng)] for side in (apart.labeled, apart.unlabeled)))
    test = two_sample_test(*rows, rng)
    shifts = compare_parts(parts, *rows)

    rules, weights = [], np.ones(is_labeled.sum())
    if test.p_value < ALPHA and not shifts.empty:
        # A pool that contains the labeled rows is everyone, and they are to stand for everyone.
        pool = X[some_rows(np.union1d(apart.unlabeled, apart.shared), MOST_ROWS, rng)]
        rules = find_rules(rows.labeled, pool, parts, shifts.index.tolist())
        used = shifts.index[:MOST_PARTS].to_numpy()
        weights = density_ratios(rows.labeled[:, used], pool[:, used], X[np.ix_(is_labeled, used)])
    by_row = pd.Series(weights, np.flatnonzero(is_labeled), name="weight")

    shifts = shifts.drop_duplicates("column")
    plotted = [(index, parts[index].kind == "date") for index in shifts.index]
    scores = Sides(test.labeled_scores, test.unlabeled_scores)
    return Diagnosis(
        auc=test.auc,
        p_value=test.p_value,
        features=shifts.drop(columns="column").reset_index(drop=True),
        rules=_with_shares(rules, X, is_labeled),
        weights=by_row,
        effective_size=effective_size(by_row.loc[apart.labeled].to_numpy()),
        n_labeled=len(weights),
        n_unlabeled=len(X) - len(weights),
        notes=data.notes + apart.notes,
        _compared=Compared(rows, scores, _gaps(rows), plotted),
    )


def _require_both_sides(is_labeled: Mask) -> None:
    if (count := is_labeled.sum()) < LEAST_ROWS:
        raise InputError(f"There are {count} labeled rows, and comparing takes {LEAST_ROWS}.")
    if (count := np.sum(~is_labeled)) < LEAST_ROWS:
        raise InputError(
            f"There are {count} unlabeled rows, and comparing takes {LEAST_ROWS}. Leave the target "
            "empty in them, or give ",
            Parameter("unlabeled"),
            ".",
        )


def _with_shares(rules: list[Rule], X: Floats, is_labeled: Mask) -> pd.DataFrame:
    """The shares are of all rows as they were given, so that a filter on the table finds them."""
    holding = {str(rule): rule.holds(X) for rule in rules}
    rows = [(rule, at[~is_labeled].mean(), at[is_labeled].mean()) for rule, at in holding.items()]
    return pd.DataFrame(rows, columns=["rule", "pool_share", "labeled_share"])


def _gaps(rows: Sides) -> Sides:
    """Each row's distance to the nearest other labeled row."""
    both = np.vstack(rows)
    if not (np.fmax.reduce(both) > np.fmin.reduce(both)).any():
        return Sides(*(np.zeros(len(side)) for side in rows))
    labeled, unlabeled = map(Scaling.fit(both).apply, rows)
    nearest = NearestNeighbors(n_neighbors=1, algorithm="brute").fit(labeled)
    return Sides(nearest.kneighbors()[0].ravel(), nearest.kneighbors(unlabeled)[0].ravel())
