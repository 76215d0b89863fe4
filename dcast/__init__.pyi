from .adaptation.flda import FLDAClassifier as FLDAClassifier
from .adaptation.kde import KDEClassifier as KDEClassifier
from .adaptation.kmm import KMMClassifier as KMMClassifier
from .adaptation.originals import LibTLDAClassifier as LibTLDAClassifier
from .adaptation.rba import RBAClassifier as RBAClassifier
from .adaptation.suba import SUBAClassifier as SUBAClassifier
from .adaptation.tcpr import TCPRClassifier as TCPRClassifier
from .bias.dirichlet import DirichletBias as DirichletBias
from .bias.hierarchy import HierarchyBias as HierarchyBias
from .bias.joint import JointBias as JointBias
from .bias.random import RandomSelection as RandomSelection
from .bias.shift import ClassShift as ClassShift
from .bias.shift import measure_shift as measure_shift
from .models.forest import ForestClassifier as ForestClassifier
from .models.logistic import LogisticClassifier as LogisticClassifier
from .models.network import NetworkClassifier as NetworkClassifier
from .plus.classifier import DCASTPlusClassifier as DCASTPlusClassifier
from .selftraining.class_aware import DCASTClassifier as DCASTClassifier
from .selftraining.conventional import STClassifier as STClassifier

__version__: str
