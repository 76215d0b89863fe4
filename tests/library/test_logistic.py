import numpy as np
import pytest
from sklearn.datasets import make_classification
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import scale

from dcast import DCASTClassifier, LogisticClassifier
from support import penalty

pytestmark = pytest.mark.quick


def rows(n_classes, n_rows=120):
    shares = np.arange(1, n_classes + 1) / np.arange(1, n_classes + 1).sum()
    X, y = make_classification(
        n_rows, 12, n_informative=6, n_classes=n_classes, weights=shares, random_state=0
    )
    return scale(X), 3 * y + 2


@pytest.mark.parametrize("n_classes", [2, 5])
@pytest.mark.parametrize("class_weight", ["balanced", None, {2: 4.0}])
@pytest.mark.parametrize("C", [0.1, 5])
@pytest.mark.parametrize("lightest", [None, 0.2, 0])
def test_it_fits_what_scikit_learn_fits(n_classes, class_weight, C, lightest):
    X, y = rows(n_classes)
    weights = None if lightest is None else np.linspace(lightest, 3, len(y))
    ours = LogisticClassifier(C=C, class_weight=class_weight).fit(X, y, weights)
    theirs = LogisticRegression(**penalty(C), class_weight=class_weight, max_iter=1000).fit(
        X, y, weights
    )
    for name in "coef_", "intercept_", "classes_", "n_iter_", "n_features_in_":
        np.testing.assert_allclose(
            getattr(ours, name), getattr(theirs, name), atol=1e-8, strict=True
        )
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-8)


def test_self_training_picks_the_same_rows_as_with_scikit_learns_fit():
    X, y = rows(3, 900)
    ours, theirs = (
        DCASTClassifier(model, max_iter=10, early_stopping=False).fit(
            X[:90], y[:90], X_unlabeled=X[90:]
        )
        for model in (
            LogisticClassifier(),
            LogisticRegression(**penalty(5), class_weight="balanced"),
        )
    )
    assert ours.n_iter_ == 10
    np.testing.assert_array_equal(ours.labeled_iter_, theirs.labeled_iter_)


def test_too_few_steps_give_scikit_learns_warning():
    with pytest.warns(ConvergenceWarning):
        assert LogisticClassifier(max_iter=2).fit(*rows(2)).n_iter_ == 2
