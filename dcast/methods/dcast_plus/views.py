"""The features that the committee works on, scaled over labeled and unlabeled rows together."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtri
from scipy.stats import rankdata
from sklearn.decomposition import TruncatedSVD

from dcast.core.arrays import Floats, Rows, as_numbers
from dcast.core.pipelines import giving_arrays
from dcast.core.scaling import Scaling

# A mixture inverts a matrix of features by features, so wider tables are projected first.
MAX_FEATURES = 300
# Ranks give every component an equal weight, so the weak ones must stay out.
MAX_COMPONENTS, ROWS_PER_COMPONENT = 50, 10
MAX_DEVIATIONS = 4


@dataclass(frozen=True)
class Views:
    """The same rows three ways. Ranks lie between 0 and 1."""

    standardised: Floats
    ranks: Floats
    normal_scores: Floats

    @classmethod
    def of(cls, X: Rows, seed: int) -> "Views":
        numbers = as_numbers(X)
        if sparse.issparse(numbers) and numbers.shape[1] > MAX_FEATURES:
            numbers = sparse.csr_array(numbers, dtype=float, copy=True)
            numbers.data[~np.isfinite(numbers.data)] = 0
        else:
            dense = as_numbers(numbers.toarray()) if sparse.issparse(numbers) else numbers
            numbers = Scaling.fit(dense).apply(dense)
        if numbers.shape[1] > MAX_FEATURES:
            size = min(MAX_COMPONENTS, -(-numbers.shape[0] // ROWS_PER_COMPONENT))
            numbers = giving_arrays(TruncatedSVD(size, random_state=seed)).fit_transform(numbers)
            numbers = (numbers - numbers.mean(axis=0)) / (numbers.std(axis=0).mean() or 1)
        ranks = rankdata(numbers, axis=0) / (len(numbers) + 1)
        scores = ndtri(ranks)
        return cls(numbers, ranks, Scaling.fit(scores).apply(scores))

    @property
    def clipped(self) -> Floats:
        """Standardised, with outliers pulled in so that they cannot own a class."""
        return np.clip(self.standardised, -MAX_DEVIATIONS, MAX_DEVIATIONS)
