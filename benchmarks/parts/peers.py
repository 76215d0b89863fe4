"""The paper's three models as a user would write them without dcast."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.class_weight import compute_sample_weight

from dcast.core.versions import logistic_regression


def peer_model(name: str) -> Any:
    if name == "lr":
        return logistic_regression(5, max_iter=1000, class_weight="balanced")
    if name == "nn":
        return KerasClassifier()
    from lightgbm import LGBMClassifier

    return LGBMClassifier(
        boosting_type="rf",
        subsample=0.9,
        subsample_freq=1,
        reg_lambda=5,
        min_child_weight=0.01,
        class_weight="balanced",
        n_jobs=1,
        random_state=0,
        verbosity=-1,
    )


def keras_network(n_features: int, n_classes: int) -> Any:
    import keras

    hidden = [keras.layers.Dense(units, "relu") for units in (8, 12)]
    output = keras.layers.Dense(n_classes, "softmax")
    model = keras.Sequential([keras.Input((n_features,)), *hidden, output])
    model.compile("adam", "sparse_categorical_crossentropy")
    return model


class KerasClassifier(ClassifierMixin, BaseEstimator):
    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        self.model_ = keras_network(X.shape[1], len(self.classes_))
        weights = compute_sample_weight("balanced", y)
        self.model_.fit(X, y, sample_weight=weights, epochs=100, batch_size=32, verbose=0)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(self.model_(X))  # Far faster than `predict`, which works in batches.
