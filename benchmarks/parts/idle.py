"""A model that takes time and no CPU, so that two cores can stand in for many."""

import time
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin


class IdleClassifier(ClassifierMixin, BaseEstimator):
    def __init__(self, seconds: float = 0, random_state: int | None = None) -> None:
        self.seconds = seconds
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        time.sleep(self.seconds)
        self.classes_ = np.unique(y)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return np.full((len(X), len(self.classes_)), 1 / len(self.classes_))

    def predict(self, X: np.ndarray) -> np.ndarray:
        return np.full(len(X), self.classes_[0])
