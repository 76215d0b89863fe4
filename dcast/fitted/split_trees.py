"""scikit-learn's decision trees and forests as arrays."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel

from dcast._arrays import Floats
from dcast.fitted.packing import Packed

_LEAF = -1


class SplitTrees(BaseModel):
    """The mean of the class shares in the leaves that a row reaches.

    The trees' nodes follow one another, `sizes` to a tree. `left` and `right` count within the
    tree, and are -1 at a leaf. `shares` has a row for each leaf.
    """

    kind: Literal["trees"] = "trees"
    n_features: int
    sizes: list[int]
    left: Packed
    right: Packed
    feature: Packed
    threshold: Packed
    shares: Packed

    @classmethod
    def of(cls, trees: Sequence[Any]) -> Self:
        """`trees` are the `tree_` attributes of fitted classifiers."""
        left = np.concatenate([tree.children_left for tree in trees])
        shares = np.concatenate([tree.value[:, 0] for tree in trees])[left == _LEAF]
        return cls(
            n_features=trees[0].n_features,
            sizes=[tree.node_count for tree in trees],
            left=Packed.of(left.astype(np.int32)),
            right=Packed.of(np.concatenate([tree.children_right for tree in trees], dtype="i4")),
            feature=Packed.of(np.concatenate([tree.feature for tree in trees], dtype="i4")),
            threshold=Packed.of(np.concatenate([tree.threshold for tree in trees])),
            shares=Packed.of(shares / shares.sum(axis=1, keepdims=True)),
        )

    @cached_property
    def _trees(self) -> list[tuple[Any, Floats]]:
        """Each tree as scikit-learn walks it, in compiled code, and the shares at its nodes."""
        from sklearn.tree._tree import NODE_DTYPE

        nodes = np.zeros(sum(self.sizes), NODE_DTYPE)
        nodes["left_child"], nodes["right_child"] = self.left.array(), self.right.array()
        nodes["feature"], nodes["threshold"] = self.feature.array(), self.threshold.array()
        shares = np.zeros((len(nodes), self.shares.shape[1]))
        shares[nodes["left_child"] == _LEAF] = self.shares.array()
        ends = np.cumsum(self.sizes)[:-1]
        return list(
            zip(map(self._tree, np.split(nodes, ends)), np.split(shares, ends), strict=True)
        )

    def _tree(self, nodes: np.ndarray) -> Any:
        from sklearn.tree._tree import Tree

        # The compiled walk checks no bounds, so a file's numbers must not reach it unseen.
        inner = np.flatnonzero(nodes["left_child"] != _LEAF)
        children = np.array([nodes["left_child"][inner], nodes["right_child"][inner]])
        features = nodes["feature"][inner]
        onward = ((inner < children) & (children < len(nodes))).all()
        if not (len(nodes) and onward and ((features >= 0) & (features < self.n_features)).all()):
            raise ValueError("A tree's nodes lead outside it.")
        tree = Tree(self.n_features, np.ones(1, np.intp), 1)
        values = np.zeros((len(nodes), 1, 1))
        tree.__setstate__(
            {"max_depth": len(nodes), "node_count": len(nodes), "nodes": nodes, "values": values}
        )
        return tree

    def predict_proba(self, X: Floats) -> Floats:
        if X.shape[1] != self.n_features:
            raise ValueError(f"The trees take {self.n_features} features, not {X.shape[1]}.")
        rows = np.ascontiguousarray(X, dtype=np.float32)
        total = np.zeros((len(X), self.shares.shape[1]))
        for tree, shares in self._trees:
            total += shares.take(tree.apply(rows), axis=0)
        return total / len(self.sizes)
