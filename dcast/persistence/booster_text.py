"""Check LightGBM's text format before LightGBM sees it.

LightGBM trusts every count and position in it. A wrong one makes it allocate without bound, loop
for ever or end the process.
"""

import re
from itertools import pairwise

_INTEGERS = re.compile(r"[-0-9 ]*")
_DECIMALS = re.compile(r"(?:-?(?:inf|nan|\d+(?:\.\d*)?(?:e[-+]\d{1,3})?)(?: |$))*", re.ASCII)
_ANY_COUNT = range(2**31)
_IS_CATEGORICAL = 1


def checked_booster(text: str) -> str:
    """The same model, written again from the fields that predicting needs and that were checked."""
    start, *parts = re.split(r"\nTree=\d+\n", text.partition("\nend of trees")[0])
    header = _Section(start)
    (n_classes,) = header.integers("num_class", 1, range(1, len(parts) + 1))
    header.integers("num_tree_per_iteration", 1, range(n_classes, n_classes + 1))
    n_features = header.given("feature_infos").count(" ") + 1
    header.integers("max_feature_idx", 1, range(n_features - 1, n_features))
    objective = header.given("objective")
    usual = rf"\w+( sqrt| sigmoid:[-+.e0-9]+| num_class:{n_classes})*"
    _require(not objective or re.fullmatch(usual, objective, re.ASCII), "objective")
    lines = [
        "tree",
        *header.checked,
        "label_index=0",
        *([f"objective={objective}"] if objective else []),
        "feature_names=" + " ".join(f"Column_{n}" for n in range(n_features)),
        "feature_infos=" + " ".join(["none"] * n_features),
        *(["average_output"] if "\naverage_output\n" in start else []),
    ]
    for number, part in enumerate(parts):
        lines += ["", f"Tree={number}", *_checked_tree(_Section(part), n_features), ""]
    return "\n".join([*lines, "", "end of trees", ""])


def _checked_tree(tree: "_Section", n_features: int) -> list[str]:
    (n_leaves,) = tree.integers("num_leaves", 1, _ANY_COUNT[1:])
    (n_sets,) = tree.integers("num_cat", 1, _ANY_COUNT)
    n_splits, features = n_leaves - 1, range(n_features)
    tree.decimals("leaf_value", n_leaves)
    tree.integers("split_feature", n_splits, features)
    kinds = tree.integers("decision_type", n_splits, range(16))
    for kind, threshold in zip(kinds, tree.decimals("threshold", n_splits), strict=True):
        _require(not kind & _IS_CATEGORICAL or 0 <= float(threshold) < n_sets, "threshold")
    for side in "left_child", "right_child":
        # A negative child is a leaf. Any other must come after its parent, so that a walk ends.
        children = tree.integers(side, n_splits, range(-n_leaves, n_splits))
        _require(all(child < 0 or child > own for own, child in enumerate(children)), side)
    if n_sets:
        bounds = tree.integers("cat_boundaries", n_sets + 1, _ANY_COUNT)
        _require(all(low <= high for low, high in pairwise(bounds)), "cat_boundaries")
        tree.integers("cat_threshold", bounds[-1], range(2**32))
    if tree.given("is_linear") == "1":
        tree.integers("is_linear", 1, range(2))
        tree.decimals("leaf_const", n_leaves)
        n_terms = sum(tree.integers("num_features", n_leaves, _ANY_COUNT))
        tree.integers("leaf_features", n_terms, features)
        tree.decimals("leaf_coeff", n_terms)
    return tree.checked


class _Section:
    """Lines of `name=values`. Those that have been read and found right are in `checked`."""

    def __init__(self, text: str) -> None:
        self._fields = dict(line.partition("=")[::2] for line in text.split("\n"))
        self.checked: list[str] = []

    def given(self, name: str) -> str:
        return self._fields.get(name, "")

    def decimals(self, name: str, count: int) -> list[str]:
        return self._words(name, count, _DECIMALS)

    def integers(self, name: str, count: int, allowed: range) -> list[int]:
        values = list(map(int, self._words(name, count, _INTEGERS)))
        _require(not values or (min(values) in allowed and max(values) in allowed), name)
        return values

    def _words(self, name: str, count: int, pattern: re.Pattern[str]) -> list[str]:
        line = " ".join(words := self.given(name).split())
        _require(len(words) == count and pattern.fullmatch(line), name)
        self.checked.append(f"{name}={line}")
        return words


def _require(holds: object, field: str) -> None:
    if not holds:
        raise ValueError(f"The field {field!r} of LightGBM's trees is not valid.")
