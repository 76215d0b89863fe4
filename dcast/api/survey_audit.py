"""The audit that `estimate` is given: is it of this pool, and which rows are of which group?"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from dcast.api.training import Trained
from dcast.core.arrays import Integers
from dcast.core.row_keys import row_keys
from dcast.errors import InputError
from dcast.inference.judged import Judged
from dcast.schema.groups import group_key, read_groups

# An audit's pool may differ by this share from the table's, as by rows that were labeled since.
_POOLS_DIFFER = 0.02


def check_audit(judged: Judged, trained: Trained) -> None:
    design, name, pool_size = judged.design, judged.table.name, trained.model.n_unlabeled or 0
    if design.n_disputed is not None:
        raise InputError(f"{name} holds only rows on which models disagree. Draw an audit.")
    rows = judged.table.take(design.rows)
    keys = row_keys(trained.model.encoding.encode([replace(rows, notes=[])]))
    known = trained.model.training_rows
    if known and known.count_among(keys) > len(keys) * (1 + known.chance) / 2:
        raise InputError(
            f"{name}: its rows are labeled in the table too, so they are no sample of its "
            "unlabeled rows. Leave their labels empty in the table."
        )
    stands_for = round(design.sample.weights.sum())
    if design.pool_size and abs(stands_for - pool_size) > _POOLS_DIFFER * pool_size:
        raise InputError(
            f"{name}: its labels stand for {stands_for:,} rows, but the table has {pool_size:,} "
            "unlabeled ones. Give the table that it was drawn from, and label it from the top."
        )


def audited_groups(
    judged: Judged | None, by: tuple[str, ...], groups: list[Hashable]
) -> list[Integers | None]:
    """The audit's rows in the whole pool, and then in each group."""
    if judged is None:
        return [None] * (1 + len(groups))
    rows = judged.design.rows
    found = read_groups(judged.table.take(rows), by) if by else {}
    by_key = {group_key(group): members for group, members in found.items()}
    return [np.arange(len(rows)), *(by_key.get(group_key(group), rows[:0]) for group in groups)]
