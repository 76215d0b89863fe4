"""The audit that `estimate` is given: is it of this pool, and which rows are of which group?"""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from dcast.api.training import Trained
from dcast.core.arrays import Integers
from dcast.core.row_keys import row_keys
from dcast.errors import InputError
from dcast.inference.judged import Judged
from dcast.schema.groups import matched_groups, read_groups

# Up to this share of an audit's rows may look like labeled ones without its being refused.
_MOST_LABELED = 0.1


def checked_audit(judged: Judged, trained: Trained) -> Iterator[str]:
    """Refuse one that is not of this pool, and give a caution where that cannot be told."""
    design, name, pool_size = judged.design, judged.table.name, trained.model.n_unlabeled or 0
    if design.n_disputed is not None:
        raise InputError(f"{name} holds only rows on which models disagree. Draw an audit.")
    rows = judged.table.take(design.rows)
    keys = row_keys(trained.model.encoding.encode([replace(rows, notes=[])]))
    known, in_pool = trained.model.training_rows, np.isin(keys, trained.pool_keys)
    if known and np.mean(known.labeled.holds(keys) & ~in_pool) > _MOST_LABELED + 1 / len(keys):
        raise InputError(
            f"{name}: many of its rows are labeled in the table too, so they are no sample of its "
            "unlabeled rows. Leave their labels empty in the table."
        )
    if design.pool_size is None:
        if not np.all(in_pool):
            yield (
                f"{np.sum(~in_pool):,} of the audit's {len(keys):,} rows are not among the table's "
                "unlabeled ones. The estimates hold only if it is a random sample of such rows."
            )
    elif not design.is_of_a_pool(pool_size, pool_size):
        raise InputError(
            f"{name} was drawn from {design.pool_size:,} rows, but the table has {pool_size:,} "
            "unlabeled ones. Give the table that it was drawn from."
        )
    elif not design.is_whole:
        raise InputError(f"{name}: some of its strata have no label. Label more, from the top.")


def audited_groups(
    judged: Judged | None, by: tuple[str, ...], groups: list[Hashable]
) -> list[Integers | None]:
    """The audit's rows in the whole pool, and then in each group."""
    if judged is None:
        return [None] * (1 + len(groups))
    rows = judged.design.rows
    found = read_groups(judged.table.take(rows), by) if by else {}
    return [np.arange(len(rows)), *matched_groups(groups, found)]
