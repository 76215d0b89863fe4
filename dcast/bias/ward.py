"""The first cluster of a given size under Ward linkage, in bounded memory."""

import numpy as np
from scipy.cluster.hierarchy import DisjointSet, linkage

from dcast.core.arrays import Floats, Integers

# SciPy holds every pairwise distance twice: 290 MB at this many rows.
MAX_ROWS_FOR_MATRIX = 6000


def first_cluster(X: Floats, size: int) -> Integers:
    """Rows of the lowest merge that holds at least `size` rows; all rows if there is none."""
    if len(X) <= size:
        return np.arange(len(X))
    merges = _merges_by_matrix(X) if len(X) <= MAX_ROWS_FOR_MATRIX else _merges_by_chain(X)
    clusters = DisjointSet(range(len(X)))
    for left, right in merges:
        clusters.merge(left, right)
        if clusters.subset_size(left) >= size:
            break
    return np.array(sorted(clusters.subset(left)))


def _merges_by_matrix(X: Floats) -> list[tuple[int, int]]:
    """Each merge as one row from either side, lowest first."""
    member = list(range(len(X)))
    merges = []
    for left, right in linkage(X, method="ward")[:, :2].astype(int).tolist():
        merges.append((member[left], member[right]))
        member.append(member[left])
    return merges


def _merges_by_chain(X: Floats) -> list[tuple[int, int]]:
    """The same merges from centroids alone, by the nearest-neighbour chain (Murtagh 1983).

    Joining clusters a and b costs |centroid a − centroid b|² / (1/size a + 1/size b). The
    live clusters are kept in the first `live` slots of each array.
    """
    centroids = X - X.mean(axis=0)
    norms = np.einsum("ij,ij->i", centroids, centroids)
    inverse_sizes = np.ones(len(X))
    member = np.arange(len(X))
    live = len(X)
    chain: list[int] = []
    merges = []

    def cost(a: int, b: int) -> float:
        step = centroids[a] - centroids[b]
        return float(step @ step / (inverse_sizes[a] + inverse_sizes[b]))

    while live > 1:
        chain = chain or [0]
        tip = chain[-1]
        costs = centroids[:live] @ (-2 * centroids[tip])
        costs += norms[:live]
        costs += norms[tip]
        costs /= inverse_sizes[:live] + inverse_sizes[tip]
        costs[chain] = np.inf
        nearest = int(costs.argmin())
        # Ties go to the previous link, which keeps the chain from cycling.
        if len(chain) == 1 or (len(chain) < live and cost(tip, nearest) < cost(tip, chain[-2])):
            chain.append(nearest)
            continue
        kept, gone = sorted((chain.pop(), chain.pop()))
        merges.append((cost(kept, gone), int(member[kept]), int(member[gone])))
        sizes = 1 / inverse_sizes[[kept, gone]]
        centroids[kept] += (centroids[gone] - centroids[kept]) * (sizes[1] / sizes.sum())
        norms[kept] = centroids[kept] @ centroids[kept]
        inverse_sizes[kept] = 1 / sizes.sum()
        live -= 1
        for array in (centroids, norms, inverse_sizes, member):
            array[gone] = array[live]
        chain = [gone if slot == live else slot for slot in chain]
    merges.sort(key=lambda merge: merge[0])
    return [(left, right) for _, left, right in merges]
