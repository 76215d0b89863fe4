"""Induce, measure and mitigate selection bias, with scikit-learn estimators.

The names below are the library's public interface. Its submodules are not.
"""

from dcast.bias.hierarchy import HierarchyBias
from dcast.bias.random import RandomSelection
from dcast.bias.shift import ClassShift, measure_shift
from dcast.models.forest import ForestClassifier
from dcast.models.logistic import LogisticClassifier
from dcast.models.network import NetworkClassifier
from dcast.selftraining.class_aware import DCASTClassifier
from dcast.selftraining.conventional import STClassifier

__version__ = "0.1.0"

__all__ = [
    "ClassShift",
    "DCASTClassifier",
    "ForestClassifier",
    "HierarchyBias",
    "LogisticClassifier",
    "NetworkClassifier",
    "RandomSelection",
    "STClassifier",
    "measure_shift",
]
