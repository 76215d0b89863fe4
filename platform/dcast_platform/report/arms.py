"""A study's arms, each a bias, model and method, and how their numbers are written."""

from collections.abc import Collection
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from dcast.core import NOTHING
from dcast.registry import NO_BIAS
from dcast.reporting import Listing
from dcast_platform.analysis.effects import family, is_baseline
from dcast_platform.analysis.overall import ARM
from dcast_platform.analysis.summary import Summary, in_study_order
from dcast_platform.study.metrics import Metric

BRACKETS = "A number in brackets covers fewer datasets, or under half of a dataset's runs."


def under_bias(summary: Summary) -> pd.DataFrame:
    """The rows of `overall` that answer the study's question. With no bias, those are all."""
    biased = summary.overall[summary.overall.bias != NO_BIAS]
    return biased if len(biased) else summary.overall


def all_arms(summary: Summary) -> pd.DataFrame:
    """`overall`, and the arms with no cell that succeeded. `absent` says why one has no score.

    `gain_complete` is false also where it is the arm's baseline that lacks datasets or runs.
    """
    overall, baseline, metric = summary.overall, summary.manifest.baseline, summary.manifest.metric
    lacking = is_baseline(overall, baseline) & ~overall.complete
    against_lacking = lacking.groupby([overall[c] for c in family(baseline)]).transform("any")
    scored = overall.assign(
        absent=np.where(overall.datasets > 0, "", f"no {metric.words}"),
        gain_complete=overall.complete & ~against_lacking,
    )
    timed_out = (summary.failures.status == "timeout").groupby([summary.failures[c] for c in ARM])
    failed = timed_out.all().map({True: "timed out", False: "failed"}).reset_index(name="absent")
    arms = pd.concat([scored, failed.assign(datasets=0, complete=False)]).drop_duplicates(ARM)
    return in_study_order(arms, summary.manifest)


def arms_under_bias(summary: Summary) -> pd.DataFrame:
    arms = all_arms(summary)
    return arms[arms.bias.isin(under_bias(summary).bias)]


def arm_name(arm: Any) -> str:
    return f"{arm.method} with {arm.model}"


def against(summary: Summary) -> str:
    baseline = summary.manifest.baseline
    return str(baseline) if baseline.model else f"{baseline} with the same model"


def interval(arm: Any, metric: Metric) -> str:
    return NOTHING if isnan(arm.low) else " to ".join(map(metric.show_gain, (arm.low, arm.high)))


def _bracketed(text: str, complete: bool) -> str:
    return text if complete or text == NOTHING else f"({text})"


def mean_gain(arm: Any, metric: Metric) -> str:
    return _bracketed(metric.show_gain(arm.gain), arm.gain_complete)


def score(arm: Any, metric: Metric) -> str:
    return arm.absent or _bracketed(metric.show(getattr(arm, metric.column)), arm.complete)


def listing_of(caption: str, rows: list[dict[str, str]], left: Collection[str]) -> Listing:
    """A column with nothing in it is left out. Those in `left` hold words, and the rest numbers."""
    names = rows[0] if rows else ()
    header = [name for name in names if any(row[name] != NOTHING for row in rows)]
    align = "".join("<" if name in left else ">" for name in header)
    return Listing(caption, header, [[row[name] for name in header] for row in rows], align)


def count_datasets(count: int) -> str:
    return "1 dataset" if count == 1 else f"{count} datasets"
