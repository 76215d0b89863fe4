"""`explain`: which columns drive a model, and each row's prediction."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from dcast.api.any_model import AnyModel, are_several, lineup_of
from dcast.api.explaining import NO_TARGET, setting_of
from dcast.api.explanation import Explanation
from dcast.api.model import FittedModel
from dcast.core.caller import isolated
from dcast.core.parameters import Progress, checked_seed
from dcast.core.task import TaskName
from dcast.errors import InputError, Parameter
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source, open_table


@isolated
def explain(
    model: AnyModel,
    table: Source,
    *,
    rows: Sequence[int] | None = None,
    target: Hashable | None = None,
    task: TaskName | None = None,
    positive: Hashable | None = None,
    unlabeled_marks: Names | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Unpack[ReadArguments],
) -> Explanation:
    """Give each column's importance and each row's Shapley contributions, in the table's columns.

    A row is compared with the pool, since that is where the model will be used. The result
    describes the model, and not the causes of the outcome.

    Parameters
    ----------
    model : FittedModel, or a fitted estimator or pipeline that takes the table's columns
    table : path, or pandas, Polars or Arrow table
        Rows whose target is empty are the pool, or all rows if there is no such column. With under
        30 of them, a `FittedModel` goes by the pool that it was fitted for. Another model needs
        the labeled rows here to tell where it extrapolates.
    rows : list of int or of bool, optional
        The positions of the rows to explain, or a mask. By default, all.
    target : str, optional
        The column of labels. A `FittedModel` knows it.
    task : {"classification", "regression"}, optional
        For a model that does not tell, such as one of your own with only `predict`.
    positive : class, optional
        The class whose probability is explained. Of two classes, it is by default the dearer to
        miss, or else the last. Of more, each row's predicted class is explained.
    unlabeled_marks : list, optional
        Labels that mean no label, besides those that `fit` was given.
    seed : int, default=0
        Decides every random draw.
    progress : callable, optional
        Is called as `progress(done, most)`, with the number of rows explained.
    **reading
        How to read the table; see `read_table`.

    Returns
    -------
    Explanation

    Raises
    ------
    ValueError
        If the table lacks a feature, the model is only columns of predictions, or `positive` is
        given for a numeric target.

    See Also
    --------
    review : A page with this and all else that is known of the model.

    Examples
    --------
    >>> import dcast, numpy as np, pandas as pd
    >>> table = pd.DataFrame(np.random.default_rng(0).random((200, 2)), columns=["debt", "noise"])
    >>> table["late"] = (table.debt + np.resize([-0.2, 0.2], 200) > 0.5)[:100]
    >>> model = dcast.fit(table, "late", model="lr", method="plain")
    >>> why = explain(model, table, rows=[150])
    >>> why.importance.index.tolist()
    ['debt', 'noise']
    >>> total = why.baseline + why.contributions.loc[150].sum()
    >>> bool(np.isclose(total, model.predict_proba(table)[150, 1]))
    True
    """
    if are_several(model):
        raise InputError(Parameter("model"), " takes one model here.")
    rng = np.random.default_rng(checked_seed(seed))
    named = NO_TARGET if target is None and not isinstance(model, FittedModel) else target
    lineup = lineup_of(model, table, named, None, unlabeled_marks, task)
    opened = open_table(table, ReadOptions(**reading), lineup.columns)
    index = table.index if isinstance(table, pd.DataFrame) else None
    setting = setting_of(lineup, opened, rng, rows=rows, positive=positive, index=index)
    return Explanation(setting, list(opened.notes), rng, progress)
