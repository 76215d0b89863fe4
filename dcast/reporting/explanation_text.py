"""An explanation in sentences and a table."""

import numpy as np

from dcast.core.arrays import Integers
from dcast.core.formatting import NOTHING, amount, decimals_for, percent, significant
from dcast.core.sampling import subsample
from dcast.inspection.explained import Explained
from dcast.reporting.listing import Listing
from dcast.reporting.summary import Summary
from dcast.schema.class_names import some_of

MOST_LISTED, _MOST_ROWS = 20, 5000


def what_is_explained(found: Explained) -> str:
    if found.task == "regression":
        target = found._setting.target
        return "the prediction" if target is None else f"the prediction of {target!r}"
    of = "each row's predicted class" if found.positive is None else repr(found.positive)
    return f"the {found._setting.mixer.measure} of {of}"


def _shown(found: Explained, number: float) -> str:
    if found.task == "classification":
        return amount(number)
    return significant(number, decimals=decimals_for(found._scale, 3))


def _pool_rows(found: Explained) -> Integers:
    return subsample(found._setting.pool, _MOST_ROWS, np.random.default_rng(0))


def extrapolating_share(found: Explained) -> float | None:
    """Of the rows that the background stands for."""
    if (support := (setting := found._setting).support) is None:
        return None
    return float(support.rows_beyond(setting.encoding, setting.X[_pool_rows(found)]).mean())


def summary(found: Explained) -> Summary:
    setting, importance = found._setting, found.importance
    mean = "" if setting.output is None else f" Its mean there is {_shown(found, found.baseline)}."
    units = " and in the target's units" * (found.task == "regression")
    lines = [
        f"This explains {what_is_explained(found)}, against {setting.background_name}.{mean}",
        f"A column's importance is how far it moves that, on average{units}. It describes the "
        "model, and not what causes the outcome.",
    ]
    beyond = found._cells_beyond(_pool_rows(found)).mean()
    if (share := extrapolating_share(found)) is not None:
        columns = beyond[beyond >= max(0.01, share / 4)].sort_values(ascending=False)
        chiefly = f", chiefly in {some_of(columns.index.tolist())}" * bool(len(columns))
        lines.append(f"The model extrapolates for {percent(share, 0)} of those rows{chiefly}.")
    listed = [
        [
            name,
            _shown(found, importance[name]),
            f"{_shown(found, low)} to {_shown(found, high)}",
            percent(beyond[name], 0) if setting.support else NOTHING,
        ]
        for name, (low, high) in found.importance_interval[:MOST_LISTED].iterrows()
    ]
    if len(importance) > MOST_LISTED:
        lines.append(f"Of {len(setting.mixer.columns):,} columns, the leading ones follow.")
    header = ["Column", "Importance", "95% interval", "Rows beyond the labels"]
    title = f"What drives {setting.model_name}"
    return Summary(title, lines, [Listing("Importance", header, listed, "<>>>")], [], found.notes)
