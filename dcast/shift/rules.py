"""Where labels are lacking, as rules of one or two conditions that a person can check."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import rel_entr

from dcast.core.arrays import Floats, Mask
from dcast.core.statistics import ALPHA
from dcast.shift.features import Part, is_yes_or_no
from dcast.tables.values.dates import show_date

MOST_RULES, MOST_PARTS = 3, 15
LEAST_POOL_SHARE = 0.03
# Labels are lacking where their share is at most this much of the pool's.
LACKING = 0.5
_COARSE_STEPS, _FINE_STEPS = 10, 100
# In log likelihood: what a further digit of a limit must gain, to be worth reading.
_DIGIT_PRICE = 1.0


@dataclass(frozen=True)
class Condition:
    """A part is under a limit, or at it and above. A missing value is neither."""

    part: int
    limit: float
    under: bool
    words: str
    digits: int = 0

    def holds(self, X: Floats) -> Mask:
        return X[:, self.part] < self.limit if self.under else X[:, self.part] >= self.limit


@dataclass(frozen=True)
class Rule:
    conditions: tuple[Condition, ...]

    def holds(self, X: Floats) -> Mask:
        return np.logical_and.reduce([condition.holds(X) for condition in self.conditions])

    def __str__(self) -> str:
        return " and ".join(condition.words for condition in self.conditions)


def find_rules(
    labeled: Floats, pool: Floats, parts: Sequence[Part], ranked: Sequence[int], effect: float = 1
) -> list[Rule]:
    """Each rule is the best among the rows that the earlier ones leave.

    `ranked` has positions in `parts`, those that differ most first. A rule needs `effect` times
    the evidence that independent rows would.
    """

    def conditions(indices: Iterable[int], steps: int) -> list[Condition]:
        return [
            condition
            for i in indices
            for condition in _conditions(i, parts[i], labeled[:, i], pool[:, i], steps)
        ]

    coarse = conditions(ranked[:MOST_PARTS], _COARSE_STEPS)
    # The best of many rules looks good by chance, so each condition pays for its choice.
    price = effect * np.log(max(len(coarse), 1) / ALPHA)
    rules: list[Rule] = []
    while len(rules) < MOST_RULES and (rough := _best(coarse, labeled, pool, rules, price)):
        fine = conditions(sorted({c.part for c in rough.conditions}), _FINE_STEPS)
        rules.append(_best([*fine, *rough.conditions], labeled, pool, rules, price) or rough)
    return rules


def _best(
    conditions: list[Condition], labeled: Floats, pool: Floats, earlier: list[Rule], price: float
) -> Rule | None:
    if not conditions:
        return None
    whole, left, sizes = [], [], []
    for side in (labeled, pool):
        meets = np.column_stack([condition.holds(side) for condition in conditions])
        taken = np.logical_or.reduce([np.zeros(len(side), bool), *(r.holds(side) for r in earlier)])
        left.append(_pair_counts(meets[~taken]))
        whole.append((left[-1] + _pair_counts(meets[taken])) / len(side))
        sizes.append(int(np.sum(~taken)))
    if 0 in sizes:
        return None
    prices = price + _DIGIT_PRICE * np.array([condition.digits for condition in conditions])
    gain = _evidence(left[0], left[1], *sizes) - np.add.outer(prices, prices) + np.diag(prices)
    gain[(whole[0] > LACKING * whole[1]) | (left[1] < LEAST_POOL_SHARE * len(pool))] = 0
    best = sorted(set(divmod(int(gain.argmax()), len(conditions))))
    return Rule(tuple(conditions[index] for index in best)) if gain.max() > 0 else None


def _pair_counts(meets: Mask) -> Floats:
    """The rows that meet each pair of conditions. The diagonal has each condition alone."""
    ones = meets.astype(np.float32)
    return (ones.T @ ones).astype(float)


def _evidence(labeled: Floats, pool: Floats, n_labeled: int, n_pool: int) -> Floats:
    """The log likelihood ratio for "the sides differ in this share", or 0 if labels do not lack."""
    both = (labeled + pool) / (n_labeled + n_pool)
    ratio = sum(
        rel_entr(inside, n * both) + rel_entr(n - inside, n * (1 - both))
        for inside, n in ((labeled, n_labeled), (pool, n_pool))
    )
    return np.where(labeled / n_labeled <= LACKING * pool / n_pool, ratio, 0)


def _conditions(
    index: int, part: Part, labeled: Floats, pool: Floats, steps: int
) -> Iterator[Condition]:
    if part.kind in ("flag", "statement"):
        denied, affirmed = _statements(part)
        yield Condition(index, 0.5, True, denied)
        yield Condition(index, 0.5, False, affirmed)
        return
    labeled, pool = labeled[np.isfinite(labeled)], pool[np.isfinite(pool)]
    if is_yes_or_no(np.append(labeled, pool)):
        yield Condition(index, 0.5, True, f"{part.name} is 0")
        yield Condition(index, 0.5, False, f"{part.name} is 1")
        return
    for limit in _limits(labeled, pool, steps, whole=part.kind == "date"):
        if part.kind == "date":
            under, above = f"before {show_date(limit)}", f"on or after {show_date(limit)}"
        else:
            under, above = f"under {limit:,.15g}", f"at least {limit:,.15g}"
        digits = len(f"{abs(limit):.12e}".partition("e")[0].replace(".", "").rstrip("0"))
        extra = 0 if part.kind == "date" else max(0, digits - 2)
        yield Condition(index, limit, True, f"{part.name} {under}", extra)
        yield Condition(index, limit, False, f"{part.name} {above}", extra)


def _statements(part: Part) -> tuple[str, str]:
    if part.kind == "flag":
        return f"{part.name} is false", f"{part.name} is true"
    verb, _, rest = part.name.removeprefix(f"{part.column} ").partition(" ")
    return f"{part.column} {'lacks' if verb == 'has' else 'is not'} {rest}", part.name


def _limits(labeled: Floats, pool: Floats, steps: int, whole: bool) -> list[float]:
    """Round numbers near the pool's quantiles, and near the ends of the labeled rows' range."""
    values = np.unique(np.append(labeled, pool))
    at = np.searchsorted(values, np.quantile(pool, np.arange(1, steps) / steps, method="nearest"))
    lowest, highest = np.searchsorted(values, [labeled.min(), labeled.max()])
    slack = len(values) // 100
    # A value that many rows have may belong on either side of a limit.
    spans = [(step - 1 - slack, step + slack) for step in (at if slack else np.append(at, at + 1))]
    spans += [(lowest - 1 - slack, lowest), (highest, highest + 1 + slack)]
    ends = np.clip(spans, 0, len(values) - 1)
    limits = {_roundest(*values[span].tolist()) for span in ends if span[0] < span[1]}
    return sorted({float(np.ceil(limit)) for limit in limits} if whole else limits)


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is above `low` and at most `high`."""
    first = -int(np.log10(max(abs(low), abs(high)))) - 1
    for digits in range(first, first + 16):
        for number in (round(high, digits), round(low / 2 + high / 2, digits)):
            if low < number <= high:
                return number + 0.0
    return high
