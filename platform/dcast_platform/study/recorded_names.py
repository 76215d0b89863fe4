"""How results folders and study files name dcast's own classes, wherever those now live.

A result is identified by its classes' paths and parameters. So no move, new base or new parameter
may change what is recorded, or a finished study would count as another.
"""

_RECORDED_AS = {
    "dcast.core.labels.": "dcast._labels.",
    "dcast.methods.adaptation.": "dcast.adaptation.",
    "dcast.methods.auto.": "dcast.auto.",
    "dcast.methods.dcast_plus.": "dcast.plus.",
    "dcast.methods.self_training.": "dcast.selftraining.",
    "dcast.methods.wrapping.": "dcast._wrapping.",
    "dcast.models.ensemble.": "dcast.ensemble.",
}
ADDED_BASES = {
    "dcast.core.classes.MostProbableMixin",
    "dcast.ensemble.base.BaseEnsemble",
    "dcast.ensemble.named.NamedEstimatorsMixin",
}
"""These are not recorded among the bases of a user's class."""
ADDED_PARAMETERS = {"dcast.ensemble.classifier.EnsembleClassifier": ("estimators", "cv")}
"""By recorded path: parameters that are recorded only where they are not None."""


def as_recorded(path: str) -> str:
    return _renamed(path, _RECORDED_AS)


def as_imported(path: str) -> str:
    return _renamed(path, {recorded: present for present, recorded in _RECORDED_AS.items()})


def _renamed(path: str, prefixes: dict[str, str]) -> str:
    found = (new + path.removeprefix(old) for old, new in prefixes.items() if path.startswith(old))
    return next(found, path)
