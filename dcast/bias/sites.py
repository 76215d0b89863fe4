"""Selection at a few sites, such as two hospitals of six."""

from typing import ClassVar

import numpy as np
from sklearn.cluster import KMeans

from dcast.bias.sampling import SampledBias, standardised
from dcast.core.arrays import Floats, Integers
from dcast.core.parameters import Requirement, Seed, number, whole
from dcast.core.threads import one_blas_thread
from dcast.errors import InputError, Parameter


class SitesBias(SampledBias):
    """Label mostly rows from a few k-means clusters of the standardised features.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    rate : float, default=0.03
        The other clusters' chance, as a share of the chosen ones'. Less is a stronger bias.
    n_sites : int, default=6
        The number of clusters.
    n_chosen : int, default=2
        How many of them are drawn to be labeled in full.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(SitesBias(random_state=0).select(X, y))
    150
    """

    _requirements: ClassVar[dict[str, Requirement]] = SampledBias._requirements | {
        "rate": number(0, 1),
        "n_sites": whole(2),
        "n_chosen": whole(1),
    }

    def __init__(
        self,
        n_labeled: int | None = None,
        *,
        rate: float = 0.03,
        n_sites: int = 6,
        n_chosen: int = 2,
        random_state: Seed = None,
    ) -> None:
        self.n_labeled = n_labeled
        self.rate = rate
        self.n_sites = n_sites
        self.n_chosen = n_chosen
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        if self.n_chosen >= self.n_sites:
            raise InputError(
                Parameter("n_chosen"), " must be less than ", Parameter("n_sites"), "."
            )
        if (distinct := len(np.unique(X, axis=0))) < self.n_sites:
            raise InputError(
                f"The pool has {distinct} different rows, fewer than ",
                Parameter("n_sites", self.n_sites),
                ".",
            )
        with one_blas_thread:
            sites = KMeans(self.n_sites, random_state=rng).fit_predict(standardised(X))
        chosen = rng.permutation(self.n_sites)[: self.n_chosen]
        return self._draw(np.where(np.isin(sites, chosen), 1.0, self.rate), y, rng)
