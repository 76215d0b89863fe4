import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone, is_classifier, is_regressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.utils.estimator_checks import parametrize_with_checks

import dcast

MINUS_ONE = {"check_classifiers_classes": "It uses -1 as a class; here -1 marks an unlabeled row."}
NO_POOL = {
    "check_non_transformer_estimators_n_iter": "With no unlabeled row there are 0 iterations, "
    "as in SelfTrainingClassifier, which scikit-learn exempts by name."
}
SHIFT_UNWEIGHTED = {
    "check_sample_weight_equivalence_on_dense_data": "The shift is estimated without the weights, "
    "so a repeated row moves it and a heavy one does not."
}
TYPED_UNWEIGHTED = {
    "check_sample_weight_equivalence_on_dense_data": "The columns are typed and scaled without "
    "the weights, and a label of weight 0 leaves its row in the pool."
}


def not_like_repeats(reason):
    return {
        f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")
    }


EXEMPT = {
    "LogisticClassifier": {},
    "NetworkClassifier": not_like_repeats("Repeating rows changes the mini-batches."),
    "ForestClassifier": not_like_repeats("Bagging and the size of a leaf count rows, not weight.")
    | {
        "check_class_weight_classifiers": "Its weights leave no hessian to split on, and in "
        "LightGBM's rf mode a tree with no split gives even odds, not the prior."
    },
    "BoostingClassifier": not_like_repeats("The size of a leaf counts rows, not weight."),
    "EnsembleClassifier": not_like_repeats("Folds and the size of a leaf count rows, not weight."),
    "EnsembleRegressor": not_like_repeats("Folds and the size of a leaf count rows, not weight."),
    "HeckmanRegressor": {},
    "ImportanceWeightedRegressor": {},
    "AutoClassifier": MINUS_ONE | not_like_repeats("Folds count rows, not weight."),
    "TableClassifier": TYPED_UNWEIGHTED,
    "TableRegressor": TYPED_UNWEIGHTED,
    "DCASTClassifier": MINUS_ONE | NO_POOL,
    "STClassifier": MINUS_ONE | NO_POOL,
    **{
        f"{name}Classifier": MINUS_ONE | SHIFT_UNWEIGHTED
        for name in ("FLDA", "RBA", "SUBA", "TCPR")
    },
    "LibTLDAClassifier": MINUS_ONE
    | SHIFT_UNWEIGHTED
    | {"check_non_transformer_estimators_n_iter": "libTLDA does not report its iterations."},
}
# The checks use so few rows that leaves of 20 could not split.
SETTINGS = {"ForestClassifier": {"min_child_samples": 2}, "LibTLDAClassifier": {"method": "kmm"}}
# The ensemble has its own checks, and they take long.
SETTINGS["AutoClassifier"] = {"estimator": dcast.LogisticClassifier()}
SETTINGS["TableClassifier"] = {"model": "lr"}
SETTINGS["TableRegressor"] = {"model": Ridge()}
# A set of words is a fair value for these.
TAKE_NAMES = {"drop", "keep", "unlabeled_marks", "missing", "categorical"}

PUBLIC = [getattr(dcast, name) for name in dcast.__all__]
ESTIMATORS = [
    cls(**SETTINGS.get(cls.__name__, {}))
    for cls in PUBLIC
    if isinstance(cls, type) and issubclass(cls, BaseEstimator)
]


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks(
    [
        *(each for each in ESTIMATORS if is_classifier(each) or is_regressor(each)),
        dcast.EnsembleClassifier([("lr", LogisticRegression())]),
        dcast.EnsembleRegressor([("ridge", Ridge())]),
    ],
    expected_failed_checks=lambda estimator: EXEMPT.get(type(estimator).__name__, MINUS_ONE),
    xfail_strict=True,
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda estimator: type(estimator).__name__)
def test_every_parameter_is_checked_by_name(estimator):
    X, y = np.arange(20.0).reshape(10, 2), [0, 1] * 5
    for name in estimator.get_params(deep=False).keys() - TAKE_NAMES:
        broken = clone(estimator).set_params(**{name: {"nonsense"}})
        with pytest.raises(ValueError, match=name):
            (broken.fit if hasattr(broken, "fit") else broken.select)(X, y)


def test_importing_the_library_loads_nothing_heavy():
    code = (
        "import sys, dcast; print({'ray', 'mlflow', 'tensorflow', 'lightgbm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
