"""The built-in biases, models and methods, by the names that studies use."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import dcast
from dcast.core.task import Regression, TaskName

NO_BIAS = "none"
SUPERVISED = "supervised"
PLAIN = "plain"
AUTO = "auto"
ENSEMBLE = "ensemble"
IMPORTANCE_WEIGHTING = "importance-weighting"


@dataclass(frozen=True)
class Kind:
    """A class and the parameters that the name implies. No class means "do nothing".

    `imports` are slow modules that a worker loads before a cell's clock starts. The
    `regressor` takes the place of `cls` for a numeric target.
    """

    cls: type | None
    params: dict[str, Any] = field(default_factory=dict)
    imports: tuple[str, ...] = ()
    regressor: type | None = None

    def for_task(self, task: TaskName | None) -> Self:
        return replace(self, cls=self.regressor) if task == Regression.name else self

    @property
    def is_for_quantities(self) -> bool:
        """Whether it takes no classes."""
        return self.cls is None and self.regressor is not None


@dataclass(frozen=True)
class MethodKind(Kind):
    """`unlabeled` says whose features the method sees: the unlabeled pool's or the test set's.

    `scaling` is set where the rows that it standardises on are part of the method. `balanced` says
    whether its model is built with `class_weight="balanced"`, as the paper's are, or with none.
    """

    unlabeled: Literal["pool", "test"] = "pool"
    scaling: Literal["labeled", "all"] | None = None
    balanced: bool = True
    lr_only: bool = False
    time_limit: float | None = None


BIASES = {
    NO_BIAS: Kind(None),
    "random": Kind(dcast.RandomSelection),
    "hierarchy": Kind(dcast.HierarchyBias),
    "dirichlet": Kind(dcast.DirichletBias),
    "joint": Kind(dcast.JointBias),
    "cutoff": Kind(dcast.CutoffBias),
    "score": Kind(dcast.ScoreBias),
    "outcome": Kind(dcast.OutcomeBias),
    "tilt": Kind(dcast.TiltBias),
    "sites": Kind(dcast.SitesBias),
    "class-rate": Kind(dcast.ClassRateBias),
    "group": Kind(dcast.GroupBias),
    "natural": Kind(dcast.NaturalSelection),
}

MODELS = {
    "lr": Kind(dcast.LogisticClassifier),
    "rf": Kind(dcast.ForestClassifier, imports=("lightgbm", "dcast.models.forest_ready")),
    "nn": Kind(dcast.NetworkClassifier, imports=("tensorflow",)),
    "gb": Kind(dcast.BoostingClassifier, imports=("lightgbm",)),
    ENSEMBLE: Kind(
        dcast.EnsembleClassifier, imports=("lightgbm",), regressor=dcast.EnsembleRegressor
    ),
}

METHODS = {
    SUPERVISED: MethodKind(None),
    PLAIN: MethodKind(None, balanced=False),
    "st": MethodKind(dcast.STClassifier),
    "st-threshold": MethodKind(dcast.STClassifier, {"criterion": "threshold"}),
    "cast": MethodKind(dcast.DCASTClassifier, {"diversity": 1}),
    "dcast": MethodKind(dcast.DCASTClassifier),
    "dcast-10": MethodKind(dcast.DCASTClassifier, {"diversity": 10}),
    "dcast-100": MethodKind(dcast.DCASTClassifier, {"diversity": 100}),
    "dcast-plus": MethodKind(dcast.DCASTPlusClassifier, scaling="all"),
    AUTO: MethodKind(dcast.AutoClassifier, scaling="all", balanced=False),
    IMPORTANCE_WEIGHTING: MethodKind(
        None, regressor=dcast.ImportanceWeightedRegressor, scaling="all", balanced=False
    ),
    "heckman": MethodKind(None, regressor=dcast.HeckmanRegressor, scaling="all", balanced=False),
    "kmm": MethodKind(dcast.KMMClassifier, unlabeled="test"),
    "kde": MethodKind(dcast.KDEClassifier, unlabeled="test", lr_only=True),
    "rba": MethodKind(dcast.RBAClassifier, unlabeled="test", lr_only=True),
    "tcpr": MethodKind(dcast.TCPRClassifier, unlabeled="test", lr_only=True),
    "flda": MethodKind(dcast.FLDAClassifier, unlabeled="test", lr_only=True),
    "suba": MethodKind(dcast.SUBAClassifier, unlabeled="test", lr_only=True),
} | {
    f"libtlda-{method}": MethodKind(
        dcast.LibTLDAClassifier,
        {"method": method},
        imports=("libtlda",),
        unlabeled="test",
        lr_only=True,
        time_limit=60,  # Some of them never finish.
    )
    for method in ("kmm", "kde", "rba", "tcpr", "flda", "suba")
}
