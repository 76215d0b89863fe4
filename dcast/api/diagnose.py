"""`diagnose`: do the labeled rows of a table look like its unlabeled rows?"""

from collections.abc import Hashable
from dataclasses import replace
from math import inf
from typing import Unpack

import numpy as np
import pandas as pd

from dcast.api.diagnosis import Diagnosis
from dcast.api.frame_index import repeats_in_index
from dcast.core.caller import isolated, warn
from dcast.core.parameters import checked_seed
from dcast.schema.partly_labeled import read_partly_labeled
from dcast.shift.diagnosing import find_shift
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source
from dcast.tables.table import Table


@isolated
def diagnose(
    table: Source | Table,
    target: Hashable,
    *,
    unlabeled: Source | None = None,
    subject: Hashable | None = None,
    task: str | None = None,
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
    subject : str, optional
        The column that says whose row it is, where a patient, customer or school has several.
        It is no feature, and the test leaves out and shuffles whole subjects.
    task : {"classification", "regression"}, optional
        Whether the target holds classes or a quantity. By default, that is decided as in `fit`.
    drop : list of str, optional
        Columns to leave out.
    keep : list of str, optional
        Columns to use though they would be left out, such as an identifier, or a site or
        a date that tells which rows are labeled.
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

    Warns
    -----
    UserWarning
        If a pandas table's index repeats, so that it cannot tell which rows the weights are for.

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
    rng = np.random.default_rng(checked_seed(seed, most=inf))
    data = read_partly_labeled(
        table,
        target,
        unlabeled=unlabeled,
        subject=subject,
        drop=drop,
        keep=keep,
        unlabeled_marks=unlabeled_marks,
        options=ReadOptions(**reading),
        guard="unless all leak",
        task=task,
    )
    found = find_shift(data, rng)
    if isinstance(table, pd.DataFrame):
        rows = found.weights.index.to_numpy()
        for caution in repeats_in_index(table, rows, "those of the weights"):
            found.notes.append(caution)
            warn(caution)
        found = replace(found, weights=found.weights.set_axis(table.index[rows]))
    return Diagnosis(**vars(found))
