"""How much of self-training is the fits of its model, which no work on the loop can shorten."""

from collections.abc import Callable
from typing import Any
from unittest import mock

from parts.figures import seconds


def seconds_fitting(model: Any, work: Callable[[], object]) -> tuple[float, float]:
    """The seconds that `work` takes, and those that it spends in `fit` of the class `model`."""
    fit, fits = model.fit, []

    def timed_fit(self: Any, *arguments: Any) -> Any:
        fits.append(seconds(lambda: fit(self, *arguments)))
        return self

    with mock.patch.object(model, "fit", timed_fit):
        return seconds(work), sum(fits)
