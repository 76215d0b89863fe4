"""Every score of every method, for each bias."""

from collections.abc import Iterator
from math import isnan, nan
from typing import Any

from dcast.core import NOTHING, p_value, percent, points
from dcast.registry import NO_BIAS
from dcast.reporting import Listing
from dcast_platform.analysis.summary import Summary
from dcast_platform.report.answer import arm_name, interval

# A share of a smaller cost is mostly the noise in that cost.
LEAST_COST = 0.02


def by_bias(summary: Summary) -> Iterator[tuple[Listing, Listing]]:
    """The methods from the most to the least accurate: against the baseline, and by each score."""
    for bias, arms in summary.overall.groupby("bias", sort=False):
        ranked = list(arms.sort_values("accuracy", ascending=False, kind="stable").itertuples())
        caption = "No bias" if bias == NO_BIAS else f"Bias {bias}"
        gains = [_gains(arm, summary.manifest.baseline.model) for arm in ranked]
        yield _listing(caption, gains), _listing(caption, [_scores(arm) for arm in ranked])


def _listing(caption: str, rows: list[dict[str, str]]) -> Listing:
    header = [name for name in rows[0] if any(row[name] != NOTHING for row in rows)]
    shown = [[row[name] for name in header] for row in rows]
    return Listing(caption, header, shown, "<" + ">" * (len(header) - 1))


def _gains(arm: Any, baseline_model: str | None) -> dict[str, str]:
    has_share = arm.cost >= LEAST_COST and baseline_model in (None, arm.model)
    versus = {
        "Gain (points)": points(arm.gain),
        "95% interval": interval(arm),
        "Worst gain": points(arm.worst),
        "Wins": str(arm.wins),
        "Ties": str(arm.ties),
        "Losses": str(arm.losses),
        "Holm p": p_value(arm.p_holm),
        "Share of the cost": percent(arm.gain / arm.cost if has_share else nan, digits=0),
    }
    return {
        "Method": arm_name(arm),
        "Datasets": str(arm.datasets),
        "Accuracy": percent(arm.accuracy),
        **(dict.fromkeys(versus, NOTHING) if isnan(arm.p) else versus),
    }


def _scores(arm: Any) -> dict[str, str]:
    return {
        "Method": arm_name(arm),
        "Balanced accuracy": percent(arm.balanced_accuracy),
        "Log loss": _number(arm.log_loss),
        "AUC": _number(arm.roc_auc),
        "Confidence": percent(arm.confidence),
        "Worst group": percent(arm.worst_group_accuracy),
        "TPR difference": percent(arm.tpr_gap),
        "FPR difference": percent(arm.fpr_gap),
    }


def _number(value: float) -> str:
    return NOTHING if isnan(value) else f"{value:.3f}"
