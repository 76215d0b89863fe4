"""The numbers of an evaluation."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from dcast.core.arrays import Integers
from dcast.inference.metrics import BY_CLASS, Scored, as_cells, differences_between, of_class


class Evaluated:
    """`Evaluation` describes each."""

    def __init__(
        self,
        scored: Scored,
        *,
        target: str,
        labels: Sequence[Hashable],
        by: Sequence[str],
        groups: Mapping[Hashable, Integers],
        pool_size: int | None,
        warnings: list[str],
        notes: list[str],
        model: str = "the model",
    ) -> None:
        self._target, self.warnings, self.notes = target, warnings, notes
        self._model, self._subjects = model, scored.sample.subjects
        self.sample = "plain sample" if pool_size is None else "audit"
        self.n_rows, self.pool_size = len(scored.y), pool_size
        metrics = scored.metrics()
        self.accuracy, self.balanced_accuracy = metrics["accuracy"], metrics["balanced_accuracy"]
        self.auc, self.overconfidence = metrics["auc"], metrics["overconfidence"]
        self.log_loss, self.calibration = scored.log_loss(), scored.calibration()
        self.by_class = pd.DataFrame(
            [
                as_cells({f: metrics[of_class(f, name)] for f in BY_CLASS})
                for name in scored.task.classes
            ],
            index=pd.Index(labels, name=target),
        )
        self.by_class.insert(0, "rows", np.bincount(scored.y, minlength=len(labels)))
        self._classes = list(scored.task.classes)
        self.by_group: pd.DataFrame | None = None
        self.gaps: pd.DataFrame | None = None
        if groups:
            each = {group: scored[rows].metrics() for group, rows in groups.items()}
            index = pd.Index(list(groups)).set_names(list(by))
            self.by_group = pd.DataFrame(list(map(as_cells, each.values())), index=index)
            self.by_group.insert(0, "rows", list(map(len, groups.values())))
            self.gaps = differences_between(each)
