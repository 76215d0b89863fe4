import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.tree import DecisionTreeClassifier

from dcast.persistence.export import export
from dcast.persistence.records import Packed
from dcast.persistence.trees import SplitTrees

pytestmark = pytest.mark.quick

RNG = np.random.default_rng(0)
X, y = RNG.normal(size=(6000, 4)).round(1), RNG.integers(0, 3, 6000)


@pytest.mark.parametrize(
    ("model", "n_rows"),
    [
        (ExtraTreesClassifier(9, random_state=0), 500),
        (DecisionTreeClassifier(random_state=0), 500),
        (DecisionTreeClassifier(min_samples_leaf=20), 30),
    ],
    ids=["forest", "tree", "no split"],
)
def test_they_predict_what_scikit_learn_does(model, n_rows):
    saved = export(model.fit(X[:n_rows], y[:n_rows]))
    on_the_thresholds = X + 0.05
    for rows in X, on_the_thresholds:
        np.testing.assert_allclose(saved.predict_proba(rows), model.predict_proba(rows))


@pytest.mark.parametrize(("field", "value"), [("left", 0), ("right", 10**6), ("feature", 4)])
def test_a_node_that_leads_back_or_outside_is_refused(field, value):
    saved = export(DecisionTreeClassifier(max_depth=3).fit(X, y))
    numbers = getattr(saved, field).array()
    numbers[0] = value
    with pytest.raises(ValueError, match="lead outside"):
        SplitTrees(**saved.model_dump() | {field: Packed.of(numbers)}).predict_proba(X)


def test_a_fault_in_saving_is_not_taken_for_a_model_with_no_plain_form(monkeypatch):
    def fail(*_):
        raise TypeError("the real cause")

    monkeypatch.setattr(SplitTrees, "predict_proba", fail)
    with pytest.raises(TypeError, match="the real cause"):
        export(DecisionTreeClassifier(max_depth=1).fit(X, y))
