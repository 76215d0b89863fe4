from .self_training.estimator import BaseSelfTraining as BaseSelfTraining
from .wrapping import WrappingClassifier as WrappingClassifier
