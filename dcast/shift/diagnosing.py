"""Compare a table's labeled rows with its pool: as a whole, by feature, and by rules."""

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Mask
from dcast.core.data import Data
from dcast.core.sampling import subsample
from dcast.core.scaling import standardised
from dcast.core.statistics import ALPHA, effective_size
from dcast.core.task import Regression
from dcast.errors import InputError, Parameter
from dcast.methods.density_ratio import MOST_PARTS, density_ratios
from dcast.schema.partly_labeled import PartlyLabeled
from dcast.shift.balance import balance
from dcast.shift.departure import distances_to_labeled
from dcast.shift.diagnosed import Compared, Diagnosed, Sides
from dcast.shift.features import compare_parts, parts_of
from dcast.shift.repeats import LEAST_ROWS, Separate, separate_rows
from dcast.shift.rules import Rule, find_rules
from dcast.shift.two_sample import two_sample_test

MOST_ROWS = 20_000
LEAST_SUBJECTS = 2


def find_shift(data: PartlyLabeled, rng: np.random.Generator) -> Diagnosed:
    _require_both_sides(data)
    # Draws of its own, so that a table gets the same numbers with and without its copies.
    apart, parts = _separate(data, rng.spawn(1)[0]), parts_of(data.encoding)
    labeled, pool = (data[subsample(r, MOST_ROWS, rng)] for r in (apart.labeled, apart.unlabeled))
    both = labeled.followed_by(pool)
    by_subject = data.subjects is not None  # The test draws these itself, to keep them whole.
    test = two_sample_test(
        data[np.append(apart.labeled, apart.unlabeled)] if by_subject else both, rng
    )
    shifts = compare_parts(parts, both)

    rules, weights, everyone = [], np.ones(data.labeled.sum()), pool
    if test.p_value < ALPHA and not shifts.empty:
        # A pool that contains the labeled rows is everyone, and they are to stand for everyone.
        everyone = data[subsample(np.union1d(apart.unlabeled, apart.shared), MOST_ROWS, rng)]
        ranked, effect = shifts.index.tolist(), shifts.design_effect.max()
        rules = find_rules(labeled.X, everyone.X, parts, ranked, effect)
        sides, used = labeled.followed_by(everyone), ranked[:MOST_PARTS]
        rows = data.X[np.ix_(data.labeled_rows, used)]
        weights = density_ratios(sides.with_features(sides.X[:, used]), rows, rng)
    by_row = pd.Series(weights, data.labeled_rows, name="weight")

    shifts = shifts.drop_duplicates("column")
    distances = distances_to_labeled(both.with_features(standardised(both.X)))
    compared = Compared(
        Sides(labeled.X, pool.X),
        Sides(test.labeled_scores, test.unlabeled_scores),
        Sides(*np.split(distances, [len(labeled)])),
        [(index, parts[index].kind == "date") for index in shifts.index],
        (labeled.count_subjects(), pool.count_subjects()) if by_subject else None,
        data.likely_subject,
        data.leaks,
    )
    return Diagnosed(
        auc=test.auc,
        p_value=test.p_value,
        features=shifts.drop(columns=["column", "design_effect"]).reset_index(drop=True),
        rules=_with_shares(rules, data.X, data.labeled),
        weights=by_row,
        effective_size=effective_size(by_row.loc[apart.labeled].to_numpy()),
        n_labeled=len(weights),
        n_unlabeled=len(data) - len(weights),
        notes=data.notes + apart.notes,
        _compared=compared,
        balance=balance(parts, data.X[data.labeled], weights, everyone.X),
        target_mean=_target_mean(data, weights),
    )


def _target_mean(data: Data, weights: Floats) -> dict[str, float] | None:
    if not isinstance(data.task, Regression):
        return None
    y = data.y[data.labeled]
    return {"labeled": float(y.mean()), "weighted": float(np.average(y, weights=weights))}


def _separate(data: PartlyLabeled, rng: np.random.Generator) -> Separate:
    """Equal rows of two subjects are no copies."""
    X, columns = data.X, [span for _, span in data.encoding.spans()]
    if data.subjects is not None:
        X, columns = np.column_stack([X, data.subjects]), [*columns, slice(-1, None)]
    return separate_rows(X, data.labeled, columns, rng)


def _require_both_sides(data: Data) -> None:
    if (count := data.labeled.sum()) < LEAST_ROWS:
        raise InputError(f"There are {count} labeled rows, and comparing takes {LEAST_ROWS}.")
    if (count := len(data) - count) < LEAST_ROWS:
        raise InputError(
            f"There are {count} unlabeled rows, and comparing takes {LEAST_ROWS}. Leave the target "
            "empty in them, or give ",
            Parameter("unlabeled"),
            ".",
        )
    for side, rows in ("labeled", data.labeled), ("unlabeled", ~data.labeled):
        if data.count_subjects(rows) < LEAST_SUBJECTS:
            raise InputError(
                f"All {side} rows have the same ",
                Parameter("subject"),
                ", so a bias cannot be told from the differences between subjects.",
            )


def _with_shares(rules: list[Rule], X: Floats, is_labeled: Mask) -> pd.DataFrame:
    """The shares are of all rows as they were given, so that a filter on the table finds them."""
    holding = {str(rule): rule.holds(X) for rule in rules}
    rows = [(rule, at[~is_labeled].mean(), at[is_labeled].mean()) for rule, at in holding.items()]
    return pd.DataFrame(rows, columns=["rule", "pool_share", "labeled_share"])
