"""Every score of every method, for each bias."""

from collections.abc import Iterator
from math import isnan, nan
from typing import Any

from dcast.core import NOTHING, p_value, percent
from dcast.registry import NO_BIAS
from dcast.reporting import Listing
from dcast_platform.analysis.summary import Summary
from dcast_platform.report.answer import fairness_of
from dcast_platform.report.arms import (
    all_arms,
    arm_name,
    interval,
    listing_of,
    mean_gain,
    score,
)
from dcast_platform.study.metrics import METRICS, Metric

# A share of a smaller cost is mostly the noise in that cost.
LEAST_COST = 0.02


def by_bias(summary: Summary) -> Iterator[tuple[Listing, Listing]]:
    """The methods from the best to the worst: against the baseline, and by each other score."""
    metric = summary.manifest.metric
    main = metric.scoring.main.column
    for bias, arms in all_arms(summary).groupby("bias", sort=False):
        order = arms.sort_values(metric.column, ascending=metric.lower_is_better, kind="stable")
        ranked = list(order.itertuples())
        caption = "No bias" if bias == NO_BIAS else f"Bias {bias}"
        gains = [_gains(arm, metric, summary.manifest.baseline.model) for arm in ranked]
        others = [_scores(arm, metric) for arm in ranked if not isnan(getattr(arm, main))]
        yield listing_of(caption, gains, ["Method"]), listing_of(caption, others, ["Method"])


def _gains(arm: Any, metric: Metric, baseline_model: str | None) -> dict[str, str]:
    has_share = arm.cost >= LEAST_COST and baseline_model in (None, arm.model)
    versus = {
        "Gain": mean_gain(arm, metric),
        "95% interval": interval(arm, metric),
        "Worst gain": metric.show_gain(arm.worst),
        "Wins": f"{arm.wins:.0f}",
        "Ties": f"{arm.ties:.0f}",
        "Losses": f"{arm.losses:.0f}",
        "Holm p": p_value(arm.p_holm),
        "Share of the cost": percent(arm.gain / arm.cost if has_share else nan, digits=0),
    }
    return {
        "Method": arm_name(arm),
        "Datasets": str(arm.datasets),
        metric.heading: score(arm, metric),
        **(dict.fromkeys(versus, NOTHING) if isnan(arm.p) else versus),
    }


def _scores(arm: Any, metric: Metric) -> dict[str, str]:
    scoring = metric.scoring
    others = [other for other in METRICS.values() if other.task == metric.task]
    scores = {other.heading: other.show(getattr(arm, other.column)) for other in others}
    scores |= fairness_of(arm, scoring)
    scores |= {heading: percent(getattr(arm, name)) for name, heading in scoring.shares.items()}
    del scores[metric.heading]
    return {"Method": arm_name(arm)} | scores
