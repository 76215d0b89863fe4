"""What differs between the supported versions of scikit-learn."""

from typing import Any

from sklearn.linear_model import LogisticRegression


def logistic_regression(C: float = 1.0, **settings: Any) -> LogisticRegression:
    """scikit-learn's, by L-BFGS. From version 1.10 it takes the penalty as `alpha`, or 1 / C."""
    strength = {"alpha": 1 / C} if hasattr(LogisticRegression(), "alpha") else {"C": C}
    return LogisticRegression(solver="lbfgs", **strength, **settings)
