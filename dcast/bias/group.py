"""Selection that neglects one group of people."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dcast.bias.sampling import SampledBias, required_column
from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.parameters import NONE, Requirement, Seed, number
from dcast.core.task import TaskName
from dcast.errors import InputError, Parameter, did_you_mean

_VALUE = Requirement(np.isscalar, "a value of the group column")


@isolated_methods
class GroupBias(SampledBias):
    """Label the rows of one group at a lower rate.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    rate : float, default=0.1
        That group's chance, as a share of the others'. Less is a stronger bias.
    value : str, number or None, default=None
        The group. None draws one.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(GroupBias().select(X, y, group=X[:, 0] > 14))
    150
    """

    _requirements: ClassVar[dict[str, Requirement]] = SampledBias._requirements | {
        "rate": number(0, 1),
        "value": _VALUE | NONE,
    }

    def __init__(
        self,
        n_labeled: int | None = None,
        *,
        rate: float = 0.1,
        value: Any = None,
        random_state: Seed = None,
    ) -> None:
        self.n_labeled = n_labeled
        self.rate = rate
        self.value = value
        self.random_state = random_state

    def select(
        self, X: Rows, y: ArrayLike, *, group: ArrayLike | None = None, task: TaskName | None = None
    ) -> Integers:
        """Return the positions of the selected rows. `group` has each row's group."""
        return self._apply(X, y, task, group=group)

    def _select(
        self, X: Floats, y: np.ndarray, rng: np.random.RandomState, group: ArrayLike | None = None
    ) -> Integers:
        column = required_column(group, "group", "tells each row's group", len(y))
        codes, groups = pd.factorize(column, sort=True)
        if len(groups) < 2:
            raise InputError(Parameter("group"), f" must hold 2 groups or more, not {len(groups)}.")
        neglected = rng.randint(len(groups)) if self.value is None else self._position(groups)
        return self._draw(np.where(codes == neglected, self.rate, 1.0), y, rng)

    def _position(self, groups: np.ndarray) -> int:
        for position, value in enumerate(groups.tolist()):
            if value == self.value or str(value) == str(self.value):
                return position
        advice = did_you_mean(self.value, map(str, groups))
        raise InputError(Parameter("value", self.value), f" is no group. {advice}")
