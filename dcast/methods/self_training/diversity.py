"""Thin the candidates down to a few that are unlike each other."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from dcast.core.arrays import Floats, Integers

Clustering: TypeAlias = Callable[[Floats, int], ArrayLike]


def single_linkage(distances: Floats, n_clusters: int) -> Integers:
    """Cluster numbers from stopping single linkage `n_clusters − 1` merges early.

    Cutting at a height instead would give too few clusters when distances tie.
    """
    n_rows = len(distances)
    merges = linkage(squareform(distances, checks=False), method="single")[: n_rows - n_clusters]
    parent = np.arange(n_rows + len(merges))
    parent[merges[:, :2].astype(np.intp)] = parent[n_rows:, None].copy()
    while not np.array_equal(grandparent := parent[parent], parent):
        parent = grandparent
    return parent[:n_rows]


def first_of_each_cluster(distances: Floats, count: int, clustering: Clustering) -> Integers:
    """Candidates come most confident first, so the first of a cluster is its best."""
    clusters = np.asarray(clustering(distances, count))
    if clusters.shape != (len(distances),):
        raise ValueError(
            f"clustering must return one cluster number for each of the {len(distances)} "
            f"candidates; it returned shape {clusters.shape}."
        )
    return np.sort(np.unique(clusters, return_index=True)[1])[:count]
