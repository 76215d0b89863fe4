"""What workers send back."""

from dataclasses import dataclass, field
from math import nan
from typing import Literal

from dcast.core import Integers
from dcast_platform.datasets.splits import Split
from dcast_platform.study.grid import Cell, SelectionKey

Status = Literal["ok", "failed", "timeout"]


@dataclass
class CellResult:
    """One row of the results. See docs/results.md for the meaning of each field."""

    cell: Cell
    status: Status = "ok"
    error: str | None = None
    warning: str | None = None
    accuracy: float = nan
    balanced_accuracy: float = nan
    log_loss: float = nan
    roc_auc: float = nan
    confidence: float = nan
    group_accuracy: dict[str, float] | None = None
    worst_group_accuracy: float = nan
    tpr_gap: float = nan
    fpr_gap: float = nan
    rmse: float = nan
    mae: float = nan
    r2: float = nan
    coverage: float = nan
    group_rmse: dict[str, float] | None = None
    worst_group_rmse: float = nan
    n_labeled: int = 0
    n_pseudo: int = 0
    pseudo_accuracy: float = nan
    iterations: int = 0
    best_iteration: int = 0
    stop_reason: str | None = None
    pseudo_accuracy_by_iteration: list[float] = field(default_factory=list)
    seconds: float = nan
    time_limit: float = nan
    executor: str | None = None
    node: str | None = None
    pid: int | None = None
    versions: str | None = None


@dataclass(frozen=True)
class ClassSelection:
    """One class of a selection, or all of it for a numeric target. The histograms share `edges`."""

    label: str
    n_pool: int
    n_selected: int
    statistic: float = nan
    p_value: float = nan
    rows: list[int] = field(default_factory=list)
    edges: list[float] = field(default_factory=list)
    pool_counts: list[int] = field(default_factory=list)
    selected_counts: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Selection:
    """A run's split and the labeled rows that the bias left, as positions in the dataset."""

    split: Split
    rows: Integers


@dataclass
class SelectionResult:
    """With a status other than "ok", every cell of the selection ends the same way."""

    key: SelectionKey
    status: Status = "ok"
    error: str | None = None
    warning: str | None = None
    seconds: float = nan
    selection: Selection | None = None
    classes: list[ClassSelection] = field(default_factory=list)
