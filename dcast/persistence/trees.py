"""scikit-learn's decision trees and forests as arrays."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import PositiveInt, model_validator
from sklearn.utils import gen_batches

from dcast.core.arrays import Floats, Integers, Mask
from dcast.persistence.records import Packed, Packed1D, Packed2D, Record

_LEAF = -1
# So many rows, and pairs of a row and a tree, fit the processor's cache. Pairs that have
# reached a leaf are taken out every few levels, which is quicker than at each.
_ROWS, _WALKS, _LEVELS = 2500, 10_000, 4


class _Trees(Record):
    """The mean of what the leaves hold that a row reaches.

    The trees' nodes follow one another, `sizes` to a tree. `left` and `right` count within the
    tree, and are -1 at a leaf.
    """

    kind: str
    n_features: int
    sizes: list[PositiveInt]
    left: Packed1D
    right: Packed1D
    feature: Packed1D
    threshold: Packed1D

    @property
    @abstractmethod
    def _leaves(self) -> Packed:
        """It has a row for each leaf."""

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        """Before anything is unpacked. A tree has one leaf more than it has splits."""
        lengths = {part.shape[0] for part in (self.left, self.right, self.feature, self.threshold)}
        if lengths | {2 * self._leaves.shape[0] - len(self.sizes)} != {sum(self.sizes)}:
            raise ValueError("The trees' arrays do not have the lengths that their sizes give.")
        return self

    @cached_property
    def _nodes(self) -> "_Nodes":
        left, right, feature = self.left.array(), self.right.array(), self.feature.array()
        sizes = np.array(self.sizes, np.intp)
        roots = np.cumsum(sizes) - sizes
        own, root, inner = np.arange(len(left)), np.repeat(roots, sizes), left != _LEAF
        children = np.where(inner, [left + root, right + root], own)
        onward = (children > own) & (children < root + np.repeat(sizes, sizes))
        known = (feature >= 0) & (feature < self.n_features)
        if not (onward & known)[:, inner].all():
            raise ValueError("A tree's nodes lead outside it.")
        values = np.zeros((len(own), self._leaves.shape[1]))
        values[~inner] = self._leaves.array()
        return _Nodes(
            roots,
            inner,
            children.T.ravel(),
            np.where(inner, feature, 0).astype(np.intp),
            self.threshold.array(),
            values,
        )

    def _mean(self, X: Floats) -> Floats:
        if X.shape[1] != self.n_features:
            raise ValueError(f"The trees take {self.n_features} features, not {X.shape[1]}.")
        nodes, total = self._nodes, np.zeros((len(X), self._leaves.shape[1]))
        for top in range(0, len(X), _ROWS):
            # scikit-learn sets a row in single precision against a threshold in double.
            rows = np.ascontiguousarray(X[top : top + _ROWS], dtype=np.float32)
            for trees in gen_batches(len(self.sizes), _WALKS // len(rows)):
                for leaves in nodes.leaves(rows, nodes.roots[trees]):
                    total[top : top + _ROWS] += nodes.values.take(leaves, axis=0)
        return total / len(self.sizes)


class SplitTrees(_Trees):
    """A leaf holds the shares of the classes."""

    kind: Literal["trees"] = "trees"
    shares: Packed2D

    @classmethod
    def of(cls, trees: Sequence[Any]) -> Self:
        splits, counts = _splits_and_leaves(trees)
        return cls(**splits, shares=Packed.of(counts / counts.sum(axis=1, keepdims=True)))

    @property
    def _leaves(self) -> Packed:
        return self.shares

    def predict_proba(self, X: Floats) -> Floats:
        return self._mean(X)


class RegressionTrees(_Trees):
    """A leaf holds one value of the quantity."""

    kind: Literal["regression-trees"] = "regression-trees"
    values: Packed2D

    @classmethod
    def of(cls, trees: Sequence[Any]) -> Self:
        splits, values = _splits_and_leaves(trees)
        return cls(**splits, values=Packed.of(values))

    @property
    def _leaves(self) -> Packed:
        return self.values

    def predict(self, X: Floats) -> Floats:
        if self.values.shape[1] != 1:
            raise ValueError("A regression tree's leaf must hold one value.")
        return self._mean(X)[:, 0]


def _splits_and_leaves(trees: Sequence[Any]) -> tuple[dict[str, Any], Floats]:
    """`trees` are the `tree_` attributes of fitted estimators."""
    left = np.concatenate([tree.children_left for tree in trees])
    splits = {
        "n_features": trees[0].n_features,
        "sizes": [tree.node_count for tree in trees],
        "left": Packed.of(left.astype(np.int32)),
        "right": Packed.of(np.concatenate([tree.children_right for tree in trees], dtype="i4")),
        "feature": Packed.of(np.concatenate([tree.feature for tree in trees], dtype="i4")),
        "threshold": Packed.of(np.concatenate([tree.threshold for tree in trees])),
    }
    return splits, np.concatenate([tree.value[:, 0] for tree in trees])[left == _LEAF]


class _Nodes(NamedTuple):
    """Node i has its children at 2i and 2i + 1 of `children`. A leaf is its own child."""

    roots: Integers
    inner: Mask
    children: Integers
    feature: Integers
    threshold: Floats
    values: Floats

    def leaves(self, X: Floats, roots: Integers) -> Integers:
        """For each tree and row, the leaf that it ends in. All of them descend side by side."""
        cells, node = X.ravel(), np.repeat(roots, len(X))
        first_cell = np.tile(np.arange(len(X)) * X.shape[1], len(roots))
        leaves, walking = np.empty_like(node), np.arange(len(node))
        while len(node):
            for _ in range(_LEVELS):
                value = cells.take(first_cell + self.feature.take(node))
                node = self.children.take(2 * node + (value > self.threshold.take(node)))
            leaves[walking] = node
            on = np.flatnonzero(self.inner.take(node))
            node, first_cell, walking = node.take(on), first_cell.take(on), walking.take(on)
        return leaves.reshape(len(roots), len(X))
