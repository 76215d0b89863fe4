"""`estimate`: what is true of the unlabeled rows, and how far to trust it."""

from collections.abc import Hashable, Mapping
from typing import Any, Unpack

from dcast.api.any_model import AnyModel, are_several
from dcast.api.estimation import Estimation
from dcast.api.survey import Question, survey
from dcast.core.caller import isolated, warn
from dcast.core.parameters import Progress
from dcast.core.threads import one_thread
from dcast.errors import InputError
from dcast.recipe import Recipe
from dcast.schema.costs import Costs
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.options import Names, ReadArguments, ReadOptions, as_names
from dcast.tables.reader import Source


@isolated
def estimate(
    table: Source,
    target: Hashable,
    *,
    task: str | None = None,
    model: AnyModel | None = None,
    audit: Source | None = None,
    by: Names = None,
    limit: Mapping[Any, float] | float | None = None,
    positive: Hashable | None = None,
    costs: Costs | None = None,
    subject: Hashable | None = None,
    drop: Names = (),
    keep: Names = (),
    unlabeled_marks: Names | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Unpack[ReadArguments],
) -> Estimation:
    """Estimate the unlabeled rows' class shares or mean, and a model's metrics on them.

    It fits the default model, and goes by its predictions. Without an audit that rests on an
    assumption about the selection, which the result names, and whose failure it prices.

    Parameters
    ----------
    table : path, or pandas, Polars or Arrow table
    target : str
        The column of labels. Rows in which it is empty are the unlabeled pool.
    task : {"classification", "regression"}, optional
        By default that of `model`, or else the one that `fit` would choose.
    model : FittedModel, fitted estimator or Predictions, optional
        A model whose metrics on the pool are wanted.
    audit : like `table`, optional
        An audit of this pool from `suggest`, or any random sample of it, with its labels. The
        estimates then hold whatever the selection was, and the assumption is tested.
    by : str or list of str, optional
        The column of groups. Several are crossed.
    limit : dict or float, optional
        A share of the pool that matters, such as `{"yes": 0.35}`, or a value of a numeric target's
        mean. The summary and the page then show its tipping point.
    positive, costs : optional
        As in `evaluate`.
    subject, drop, keep, unlabeled_marks, seed, progress : optional
        As in `fit`. A model's own columns are no features unless `keep` names them.
    **reading
        How to read the tables; see `read_table`.

    Returns
    -------
    Estimation

    Raises
    ------
    ValueError
        If the table has no pool or cannot be learned from, or the audit is of another pool.

    Warns
    -----
    UserWarning
        If the audit refutes the assumption, and as `evaluate` does about the audit.

    See Also
    --------
    suggest : Draws the audit, of a size for a given margin.
    evaluate : A model's metrics from labels alone.

    Examples
    --------
    Only people under 50 were asked, and the older ones buy more often.

    >>> import numpy as np, pandas as pd
    >>> rng = np.random.default_rng(0)
    >>> people = pd.DataFrame({"age": rng.uniform(20, 60, 2000)})
    >>> bought = pd.Series(rng.random(2000) < people.age / 80).where(people.age < 50)
    >>> found = estimate(people.assign(bought=bought), "bought")
    >>> bought.mean().round(2).item(), found.shares[True].value > 0.55
    (0.44, True)
    """
    if are_several(model):
        raise InputError("`estimate` takes one model. Give several to `compare`.")
    recipe = Recipe.choose(None, None, seed)
    options = ReadOptions(**reading)
    spec = TableSpec.of(table, target, subject, drop, keep, unlabeled_marks, options, task)
    question = Question(model, audit, as_names(by), limit, positive, costs)
    with one_thread():
        found = Estimation(survey(table, spec, recipe, question, progress))
    for caution in found.warnings:
        warn(caution)
    return found
