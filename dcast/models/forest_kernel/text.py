"""A forest of groves in LightGBM's text format."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dcast.models.forest_kernel.records import Grove

NUMERIC_SPLIT_WITH_NO_GAPS = 2


def model_text(
    groves: Sequence[Grove],
    starts: Sequence[float],
    ranges: Sequence[tuple[float, float] | None],
    settings: Mapping[str, Any],
) -> str:
    """`ranges` has the lowest and the highest value of each column that could be split."""
    n_classes, rounds = len(groves), len(groves[0].n_leaves)
    header = {
        "version": "v4",
        "num_class": n_classes,
        "num_tree_per_iteration": n_classes,
        "label_index": 0,
        "max_feature_idx": len(ranges) - 1,
        "objective": "binary sigmoid:1" if n_classes == 1 else f"multiclass num_class:{n_classes}",
        "feature_names": [f"Column_{column}" for column in range(len(ranges))],
        "feature_infos": ["none" if ends is None else "[{}:{}]".format(*ends) for ends in ranges],
    }
    sections = [f"tree\naverage_output\n{_lines(header)}"]
    for tree in range(rounds):
        for code, (grove, start) in enumerate(zip(groves, starts, strict=True)):
            fields = _tree(grove, tree, start, settings["lambda_l2"])
            sections.append(f"Tree={tree * n_classes + code}\n{_lines(fields)}")
    stated = {**settings, "num_iterations": rounds}
    parameters = "".join(
        f"[{name}: {int(value) if isinstance(value, bool) else value}]\n"
        for name, value in stated.items()
    )
    sections += ["end of trees\n", f"parameters:\n{parameters}", "end of parameters\n"]
    return "\n".join(sections)


def _tree(grove: Grove, tree: int, start: float, penalty: float) -> dict[str, Any]:
    n_leaves = grove.n_leaves[tree]
    ends, forks = grove.leaves[tree, :n_leaves], grove.splits[tree, : n_leaves - 1]
    leaves, splits = grove.parts[ends], grove.parts[forks]
    children = grove.nodes[grove.parts["node"][splits["left"]]]
    # Splits count up from 0, and leaves down from -1.
    number = {part: n for n, part in enumerate(forks.tolist())}
    number |= {part: ~n for n, part in enumerate(ends.tolist())}
    return {
        "num_leaves": n_leaves,
        "num_cat": 0,
        "split_feature": children["column"],
        "split_gain": splits["gain"].astype(np.float32),
        "threshold": children["threshold"],
        "decision_type": [NUMERIC_SPLIT_WITH_NO_GAPS] * len(splits),
        "left_child": map(number.get, splits["left"].tolist()),
        "right_child": map(number.get, splits["right"].tolist()),
        "leaf_value": leaves["value"],
        "leaf_weight": leaves["hessian"],
        "leaf_count": leaves["count"],
        "internal_value": start - splits["gradient"] / (splits["hessian"] + penalty),
        "internal_weight": splits["hessian"],
        "internal_count": splits["count"],
        "is_linear": 0,
        "shrinkage": 1,
    }


def _lines(fields: Mapping[str, Any]) -> str:
    return "".join(f"{name}={_words(value)}\n" for name, value in fields.items())


def _words(value: Any) -> str:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return " ".join(map(str, value)) if several else str(value)
