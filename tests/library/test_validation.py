"""Plain float arrays skip scikit-learn's input checks, and nothing else may differ."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_classification

from dcast import ForestClassifier, LogisticClassifier, NetworkClassifier

pytestmark = pytest.mark.quick

MODELS = [LogisticClassifier(), ForestClassifier(random_state=0), NetworkClassifier(random_state=0)]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_the_short_cut_equals_the_checked_path(model):
    X, y = make_classification(80, 4, random_state=0)
    checked = model.fit(X.tolist(), y.tolist()).predict_proba(X.tolist())
    np.testing.assert_allclose(model.fit(X, y).predict_proba(X), checked, rtol=1e-12)
    with pytest.raises(ValueError, match="3 features"):
        model.predict(X[:, :3])
    with pytest.raises(ValueError, match="infinity"):
        model.predict(np.full((1, 4), np.inf))
    with pytest.raises(ValueError, match="inconsistent"):
        model.fit(X, y[1:])
    with pytest.warns(UserWarning, match="feature names"):
        model.fit(pd.DataFrame(X, columns=list("abcd")), y).predict(X)
    assert not hasattr(model.fit(X, y), "feature_names_in_")
