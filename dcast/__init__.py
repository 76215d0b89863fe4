"""Induce, measure and mitigate selection bias, with scikit-learn estimators.

The names below are the library's public interface. Its submodules are not.
"""

from dcast.adaptation.flda import FLDAClassifier
from dcast.adaptation.kde import KDEClassifier
from dcast.adaptation.kmm import KMMClassifier
from dcast.adaptation.originals import LibTLDAClassifier
from dcast.adaptation.rba import RBAClassifier
from dcast.adaptation.suba import SUBAClassifier
from dcast.adaptation.tcpr import TCPRClassifier
from dcast.bias.dirichlet import DirichletBias
from dcast.bias.hierarchy import HierarchyBias
from dcast.bias.joint import JointBias
from dcast.bias.random import RandomSelection
from dcast.bias.shift import ClassShift, measure_shift
from dcast.models.forest import ForestClassifier
from dcast.models.logistic import LogisticClassifier
from dcast.models.network import NetworkClassifier
from dcast.plus.classifier import DCASTPlusClassifier
from dcast.selftraining.class_aware import DCASTClassifier
from dcast.selftraining.conventional import STClassifier

__version__ = "0.1.0"

__all__ = [
    "ClassShift",
    "DCASTClassifier",
    "DCASTPlusClassifier",
    "DirichletBias",
    "FLDAClassifier",
    "ForestClassifier",
    "HierarchyBias",
    "JointBias",
    "KDEClassifier",
    "KMMClassifier",
    "LibTLDAClassifier",
    "LogisticClassifier",
    "NetworkClassifier",
    "RBAClassifier",
    "RandomSelection",
    "STClassifier",
    "SUBAClassifier",
    "TCPRClassifier",
    "measure_shift",
]
