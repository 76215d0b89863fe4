"""A fitted classifier as plain numbers and text, so that loading one runs no code."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import softmax

import dcast
from dcast._arrays import Floats

Matrix = list[list[float]]


class Linear(BaseModel):
    """softmax(r · (X coefᵀ + intercept)), with a row of `coef` for each class.

    r is 1, or for RBA exp(X `ratio`[:-1] + `ratio`[-1]), kept within a factor `clip` of 1.
    """

    kind: Literal["linear"] = "linear"
    coef: Matrix
    intercept: list[float]
    ratio: list[float] | None = None
    clip: float = 1

    def predict_proba(self, X: Floats) -> Floats:
        scores = X @ np.transpose(self.coef) + self.intercept
        if self.ratio:
            reach = np.log(self.clip)
            scores *= np.exp(np.clip(X @ self.ratio[:-1] + self.ratio[-1], -reach, reach))[:, None]
        return np.asarray(softmax(scores, axis=1))


class Network(BaseModel):
    """ReLU layers and a softmax."""

    kind: Literal["network"] = "network"
    kernels: list[Matrix]
    biases: list[list[float]]

    def predict_proba(self, X: Floats) -> Floats:
        for kernel, bias in zip(self.kernels[:-1], self.biases[:-1], strict=True):
            X = np.maximum(X @ kernel + bias, 0)
        return np.asarray(softmax(X @ self.kernels[-1] + self.biases[-1], axis=1))


class Forest(BaseModel):
    """LightGBM's own text format."""

    kind: Literal["forest"] = "forest"
    booster: str

    def predict_proba(self, X: Floats) -> Floats:
        import lightgbm

        p = np.asarray(lightgbm.Booster(model_str=self.booster).predict(X))
        return np.column_stack([1 - p, p]) if p.ndim == 1 else p


Predictor = Annotated[Linear | Network | Forest, Field(discriminator="kind")]


def export(fitted: Any) -> Linear | Network | Forest:
    """Reduce one of the library's fitted classifiers to what predicting needs."""
    match fitted:
        case dcast.NetworkClassifier():
            return Network(
                kernels=[kernel.tolist() for kernel in fitted.coefs_],
                biases=[bias.tolist() for bias in fitted.intercepts_],
            )
        case dcast.ForestClassifier():
            return Forest(booster=fitted.booster_.model_to_string())
        case dcast.LogisticClassifier() | dcast.FLDAClassifier():
            return _linear(fitted.coef_, fitted.intercept_)
        case dcast.RBAClassifier():
            ratio = [*fitted.ratio_coef_.tolist(), float(fitted.ratio_intercept_)]
            return _linear(fitted.coef_, fitted.intercept_, ratio=ratio, clip=fitted.clip)
        case dcast.TCPRClassifier():
            coef = np.linalg.solve(fitted.covariance_, fitted.means_.T).T
            return _linear(coef, np.log(fitted.priors_) - np.sum(coef * fitted.means_, axis=1) / 2)
        case dcast.SUBAClassifier():
            coef = fitted.estimator_.coef_ @ fitted.target_pca_.components_
            return _linear(coef, fitted.estimator_.intercept_ - coef @ fitted.target_pca_.mean_)
    return export(fitted.estimator_)


def _linear(coef: Floats, intercept: Floats, **more: Any) -> Linear:
    if len(coef) == 1:  # scikit-learn keeps one row for two classes.
        coef, intercept = np.vstack([0 * coef, coef]), np.append(0, intercept)
    return Linear(coef=coef.tolist(), intercept=intercept.tolist(), **more)
