"""A model's importances, contributions and effects on a table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import t

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.mixer import Mixer
from dcast.core.parameters import Progress
from dcast.core.task import TaskName
from dcast.core.threads import one_thread
from dcast.inspection.shapley import Shapley, leading_players
from dcast.inspection.support import Support
from dcast.schema.encoding import Encoding

MOST_PLAYERS = 50
OTHER_COLUMNS, UNLABELED = "(other columns)", "unlabeled rows"


@dataclass(frozen=True)
class Setting:
    """What is explained, and against what.

    The rows of `X` are the table's, as `encoding` has them, and then perhaps a model's stand-ins
    for its pool. `mixer` knows them all. `rows` and `background` are positions among them, and
    `index` names the `rows`. The `background` is drawn from `pool`: the unlabeled rows, or those
    that take their place, as `pool_name` says.

    `output` is the column of the mixer's scores that is explained. Without one it is each row's
    own among the `decisions`, which are of the `rows` and the `background` in turn. A quantity
    has one output, and neither `labels` nor `decisions`.
    """

    model_name: str
    target: str | None
    labels: Sequence[Hashable]
    output: int | None
    mixer: Mixer
    encoding: Encoding
    X: Floats
    labeled: Integers
    pool: Integers
    pool_name: str
    rows: Integers
    index: pd.Index
    decisions: Integers
    background: Integers
    background_name: str
    support: Support | None


class Explained:
    """The contributions of the rows are computed when they are first asked for."""

    def __init__(
        self,
        setting: Setting,
        notes: list[str],
        rng: np.random.Generator,
        progress: Progress | None = None,
    ) -> None:
        self._setting, self._progress, self.notes = setting, progress, notes
        mixer, background = setting.mixer, setting.background
        labels, output = setting.labels, setting.output
        self.task: TaskName = "classification" if labels else "regression"
        self.positive = labels[output] if labels and output is not None else None
        with one_thread():
            players = leading_players(mixer, background, MOST_PLAYERS)
            self._shapley = Shapley(mixer, background, players, rng)
        self._names = [mixer.columns[column] for column in np.unique(players, return_index=True)[1]]
        if len(players) > MOST_PLAYERS:
            self._names[-1] = OTHER_COLUMNS
        outputs = setting.decisions if output is None else output
        every = np.broadcast_to(outputs, len(setting.rows) + len(background))
        self._outputs, self._background_outputs = np.split(every, [len(setting.rows)])
        # The background is a sample of the pool.
        found = self._shapley.of_background(self._background_outputs)
        sizes = pd.DataFrame(np.abs(found), columns=self._names)
        self._sizes = sizes[sizes.mean().sort_values(ascending=False, kind="stable").index]

    @property
    def importance(self) -> pd.Series:
        return self._sizes.mean().rename("importance").rename_axis("column")

    @property
    def importance_interval(self) -> pd.DataFrame:
        reach = self._sizes.sem() * t.ppf(0.975, len(self._sizes) - 1)
        ends = {"low": (self.importance - reach).clip(lower=0), "high": self.importance + reach}
        return pd.DataFrame(ends).rename_axis("column")

    @cached_property
    def contributions(self) -> pd.DataFrame:
        rows, done = self._setting.rows, 0
        found: list[Floats] = [np.empty((0, len(self._names)))]
        with one_thread():
            for batch in self._shapley.of_rows(rows, self._outputs):
                found.append(batch)
                if self._progress:
                    self._progress(done := done + len(batch), len(rows))
        return pd.DataFrame(np.vstack(found), self._setting.index, self._names)

    @cached_property
    def baseline(self) -> float | pd.Series:
        setting = self._setting
        means = self._shapley.start_scores.mean(axis=0)
        if setting.output is not None:
            return float(means[setting.output])
        return pd.Series(means[self._outputs], setting.index, name="baseline")

    @property
    def classes(self) -> pd.Series | None:
        if self.task == "regression":
            return None
        labels = pd.Series(self._setting.labels, name="class")
        return labels.take(self._outputs).set_axis(self._setting.index)

    @cached_property
    def extrapolating(self) -> pd.Series | None:
        setting = self._setting
        if setting.support is None:
            return None
        beyond = setting.support.rows_beyond(setting.encoding, setting.X[setting.rows])
        return pd.Series(beyond, setting.index, name="extrapolating")

    @property
    def _scale(self) -> float:
        """The size of the numbers that matter. Those of a quantity may have any."""
        if self.task == "classification":
            return 1.0
        return float(self.importance.iloc[0] or abs(self.baseline))

    def _cells_beyond(self, rows: Integers) -> pd.DataFrame:
        """For each column that has a contribution."""
        encoding, support = self._setting.encoding, self._setting.support
        names = [feature.name for feature in encoding.features]
        found: Mask = np.zeros((len(rows), len(names)), bool)
        if support:
            found = support.cells_beyond(encoding, self._setting.X[rows])
        cells = pd.DataFrame(found, columns=names)
        cells[OTHER_COLUMNS] = cells.drop(columns=self._names, errors="ignore").any(axis=1)
        return cells.reindex(columns=self._names, fill_value=False)
