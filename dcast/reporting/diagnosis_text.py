"""A diagnosis in sentences and tables, for a terminal, a notebook and a page."""

import numpy as np
import pandas as pd

from dcast.core.formatting import NOTHING, p_value, signed, significant
from dcast.core.statistics import ALPHA
from dcast.reporting.listing import Listing
from dcast.reporting.page import render_page
from dcast.schema.class_names import some_of
from dcast.shift.balance import BALANCED
from dcast.shift.diagnosed import FAR_QUANTILE, SLIGHT, STRONG, Diagnosed

_STAGES = "before", "after"
_FEW, _MOST_FEATURES = 50, 5
_NEXT_TO_NONE, _BEYOND_DOUBT = 0.05, 0.001


def verdict(found: Diagnosed) -> str:
    if found.biased:
        how = (
            "slightly" if found.size < SLIGHT else "clearly" if found.size < STRONG else "strongly"
        )
        return f"Biased: the labeled rows differ {how} from the unlabeled ones."
    subjects = found._compared.subjects
    if found.p_value < ALPHA:
        finding = "bias that matters: the labeled rows differ, but by very little."
    elif len(alone := found.features.feature[found.features.p_value < _BEYOND_DOUBT]):
        finding = f"sign of bias in the rows as a whole, but {alone.iloc[0]!r} differs."
    else:
        finding = "sign of bias: the labeled rows look like the unlabeled ones."
        if min(subjects or map(len, found._compared.rows)) < _FEW:
            finding += (
                f" With so few {'subjects' if subjects else 'rows'}, only a strong bias would show."
            )
    if leaks := found._compared.leaks:
        return (
            f"The labeled rows are set apart by {some_of(leaks)}, which may itself be a bias. "
            f"In the other columns there is no {finding}"
        )
    return f"No {finding}"


def sentences(found: Diagnosed) -> list[str]:
    lines = [
        f"A classifier tells the {found.n_labeled:,} labeled rows from the {found.n_unlabeled:,} "
        f"unlabeled ones with a cross-validated AUC {found.auc:.2f} (0.5 is chance), "
        f"p = {found.p_value:.3f}.",
        f"The size of the difference is {found.size:.2f}, where 0 is none and 1 is no overlap.",
        f"{found.far_share:.0%} of the unlabeled rows are far from any labeled row; in a fair "
        f"sample about {1 - FAR_QUANTILE:.0%} are.",
    ]
    if subjects := found._compared.subjects:
        lines.insert(1, "The test goes by subject: {:,} labeled, {:,} unlabeled.".format(*subjects))
    if column := found._compared.likely_subject:
        lines.insert(
            1, f"If {column!r} is a subject's id, that p is too small: name it as subject."
        )
    if leaks := found._compared.leaks:
        lines.append(
            f"Left out for telling which rows are labeled: {some_of(leaks)}. If that is a real "
            "site, group or period, the labels miss that of the pool, which no weights make up for."
        )
    if found.biased:
        lines.append(
            "With importance weights that make them resemble the pool, the labeled rows have an "
            f"effective size of {found.effective_size:,.0f}."
        )
        before, after = (np.sum(found.balance[when].abs() > BALANCED) for when in _STAGES)
        lines.append(
            f"Features with a standardized difference over {BALANCED}: {before} before weighting, "
            f"{after} after."
        )
    if (found.rules.labeled_share < _NEXT_TO_NONE * found.rules.pool_share).any():
        lines.append("Part of the pool has next to no labels, which no weights make up for.")
    if mean := found.target_mean:
        weighted = f", and {significant(mean['weighted'])} with the weights" * found.biased
        lines.append(
            f"The target is a quantity, whose mean is {significant(mean['labeled'])} in the "
            f"labeled rows{weighted}. `estimate` gives the pool's, with a range."
        )
    return lines


def diagnosis_text(found: Diagnosed) -> str:
    blocks = [[verdict(found)], sentences(found)]
    if not found.rules.empty:
        blocks.append(["Where labels are lacking:", *(f"- {r}" for r in rule_lines(found.rules))])
    listing = _brief_listing(found)
    blocks.append([f"{listing.caption}:", listing.as_text()])
    return "\n\n".join("\n".join(block) for block in blocks)


def lacking_sentences(found: Diagnosed) -> list[str]:
    return [f"Labels are lacking for {line}." for line in rule_lines(found.rules)]


def diagnosis_card(found: Diagnosed) -> str:
    return render_page(
        "card.html",
        title=verdict(found),
        lines=sentences(found) + lacking_sentences(found),
        listings=[_brief_listing(found)],
        notes=found.notes,
    ).decode()


def _brief_listing(found: Diagnosed) -> Listing:
    """If there are weights, with each feature's standardized difference before and after them."""
    listing = feature_listing(found.features, _MOST_FEATURES)
    if not found.biased:
        return listing
    shown = balance_listing(found.balance, len(found.balance))
    by_name = {name: cells for name, *cells in shown.rows}
    rows = [[*row, *by_name.get(row[0], [NOTHING] * 2)] for row in listing.rows]
    header = [*listing.header, "Std. difference", "Weighted"]
    return Listing(listing.caption, header, rows, listing.align + ">>")


def least_balanced(balance: pd.DataFrame, most: int) -> pd.DataFrame:
    """The features that are furthest off, before weighting or after it."""
    worst = balance[list(_STAGES)].astype(float).abs().max(axis=1)
    return balance.loc[worst.nlargest(most).index].sort_index()


def balance_listing(balance: pd.DataFrame, most: int) -> Listing:
    rows = [
        [row.feature, signed(row.before, 2), signed(row.after, 2)]
        for row in least_balanced(balance, most).itertuples()
    ]
    caption = "Standardized differences from the pool"
    return Listing(caption, ["Feature", "Unweighted", "Weighted"], rows, "<>>")


def feature_listing(features: pd.DataFrame, most: int) -> Listing:
    rows = [
        [row.feature, f"{row.ks:.2f}", p_value(row.p_value), row.labeled, row.unlabeled]
        for row in features.head(most).itertuples()
    ]
    header = ["Feature", "KS", "Holm p", "Labeled", "Unlabeled"]
    return Listing("The features that differ most", header, rows, "<>><<")


def rule_lines(rules: pd.DataFrame) -> list[str]:
    return [
        f"{row.rule}: {row.pool_share:.0%} of the pool, {_share(row.labeled_share)} of the labels"
        for row in rules.itertuples()
    ]


def _share(share: float) -> str:
    return "under 1%" if 0 < share <= 0.005 else f"{share:.0%}"
