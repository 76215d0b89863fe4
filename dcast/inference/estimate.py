"""A share that is not known exactly."""

from dataclasses import dataclass

from dcast.core.formatting import percent


@dataclass(frozen=True, repr=False)
class Estimate:
    """A share from 0 to 1, such as an accuracy, and the range in which it probably lies.

    Attributes
    ----------
    value : float
        The best single number.
    low, high : float
        The ends of the range. Whatever gives the estimate says how often such a range holds.

    Examples
    --------
    >>> accuracy = Estimate(0.8123, 0.75, 0.8649)
    >>> accuracy
    Estimate(value=0.812, low=0.750, high=0.865)
    >>> print(accuracy)
    81.2% (75.0% to 86.5%)
    """

    value: float
    low: float
    high: float

    def __repr__(self) -> str:
        return f"Estimate(value={self.value:.3f}, low={self.low:.3f}, high={self.high:.3f})"

    def __str__(self) -> str:
        return f"{percent(self.value)} ({percent(self.low)} to {percent(self.high)})"
