"""The paper's neural network. It trains in TensorFlow and predicts in NumPy."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state

from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated_methods
from dcast.core.classes import MostProbableMixin
from dcast.core.optional import require
from dcast.core.parameters import (
    CLASS_WEIGHT,
    POSITIVE,
    SEED,
    Requirement,
    Seed,
    check_parameters,
    whole,
)
from dcast.core.weights import ClassWeight, encode_classes, row_weights
from dcast.models.network_training import train
from dcast.models.validation import prediction_rows, training_rows

_LAYERS = Requirement(
    lambda sizes: (
        isinstance(sizes, list | tuple) and bool(sizes) and all(map(whole(1).holds, sizes))
    ),
    "a list of one or more layer sizes, such as (8, 12)",
)


@isolated_methods
class NetworkClassifier(MostProbableMixin, ClassifierMixin, BaseEstimator):
    """A small ReLU network with a softmax output, trained as Keras would train it.

    Every fit starts afresh from Glorot-uniform weights and runs Adam on the cross-entropy.
    Features should be standardised.

    Parameters
    ----------
    hidden_layer_sizes : sequence of int, default=(8, 12)
    epochs : int, default=100
    batch_size : int, default=32
    learning_rate : float, default=0.001
    class_weight : "balanced", dict or None, default="balanced"
    random_state : int, RandomState or None, default=None
        Decides the initial weights and the order of the rows in each epoch.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    coefs_, intercepts_ : list of ndarray
        The kernel and the bias of each layer.

    See Also
    --------
    LogisticClassifier, ForestClassifier : The paper's other two models.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> X, y = make_blobs(200, centers=[[-3, 0], [3, 0]], random_state=0)
    >>> model = NetworkClassifier(random_state=0).fit(X, y)
    >>> model.predict([[-3, 0], [3, 0]]), model.embed(X).shape
    (array([0, 1]), (200, 12))
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "hidden_layer_sizes": _LAYERS,
        "epochs": whole(1),
        "batch_size": whole(1),
        "learning_rate": POSITIVE,
        "class_weight": CLASS_WEIGHT,
        "random_state": SEED,
    }

    def __init__(
        self,
        hidden_layer_sizes: Sequence[int] = (8, 12),
        *,
        epochs: int = 100,
        batch_size: int = 32,
        learning_rate: float = 0.001,
        class_weight: ClassWeight = "balanced",
        random_state: Seed = None,
    ) -> None:
        self.hidden_layer_sizes = hidden_layer_sizes
        self.epochs = epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.class_weight = class_weight
        self.random_state = random_state

    def fit(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Train a new network on the rows of X.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Numbers, standardised.
        y : array-like of shape (n_rows,)
        sample_weight : array-like of shape (n_rows,), optional
            Multiplies the class weights.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If X holds text or NaN, y fewer than two classes, or the weights overflow.
        """
        check_parameters(self)
        require("tensorflow", by="NetworkClassifier")
        X, labels = training_rows(self, X, y)
        self.classes_, codes = encode_classes(labels)
        rng = np.random.default_rng(_seed_from(self.random_state))
        parameters = train(
            _glorot_uniform([X.shape[1], *self.hidden_layer_sizes, len(self.classes_)], rng),
            X.toarray() if sparse.issparse(X) else X,
            codes,
            row_weights(self.classes_, codes, self.class_weight, sample_weight),
            rng.permuted(np.tile(np.arange(len(codes)), (self.epochs, 1)), axis=1),
            self.batch_size,
            self.learning_rate,
        )
        if not all(np.isfinite(parameter).all() for parameter in parameters):
            raise ValueError("The network's weights overflowed. Standardise the features.")
        self.coefs_, self.intercepts_ = parameters[::2], parameters[1::2]
        return self

    def embed(self, X: Rows) -> Floats:
        """The activations of the last hidden layer, one row for each row of X.

        Returns
        -------
        ndarray of shape (n_rows, n_units)
        """
        # One row a unit: NumPy works along a short last axis many times more slowly.
        layer = prediction_rows(self, X).T
        for kernel, bias in zip(self.coefs_[:-1], self.intercepts_[:-1], strict=True):
            layer = kernel.T @ layer
            layer += bias[:, None]
            np.maximum(layer, 0, out=layer)
        return np.asarray(layer.T)

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)

        Raises
        ------
        ValueError
            If the columns of X are not those of `fit`, in the same order.
        """
        hidden = self.embed(X)
        logits = (self.coefs_[-1].T @ hidden.T).astype(float, copy=False)
        logits += self.intercepts_[-1][:, None]
        logits -= logits.max(axis=0)
        odds = np.exp(logits, out=logits)
        odds /= odds.sum(axis=0)
        return np.asarray(odds.T)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _seed_from(random_state: Seed) -> int:
    if isinstance(random_state, int):
        return _first_draw(random_state)
    return int(check_random_state(random_state).randint(2**31))


@lru_cache
def _first_draw(seed: int) -> int:
    """Making the generator takes a tenth as long as a small fit."""
    return int(check_random_state(seed).randint(2**31))


def _glorot_uniform(sizes: list[int], rng: np.random.Generator) -> list[Floats]:
    parameters: list[Floats] = []
    for inputs, outputs in pairwise(sizes):
        limit = np.sqrt(6 / (inputs + outputs))
        parameters.append(rng.uniform(-limit, limit, (inputs, outputs)).astype(np.float32))
        parameters.append(np.zeros(outputs, dtype=np.float32))
    return parameters
