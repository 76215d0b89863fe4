"""An estimate in sentences, for a terminal, a notebook and a page."""

from collections.abc import Hashable, Iterator
from math import inf, isfinite, isnan

from dcast.core.formatting import p_value, percent, significant
from dcast.inference.estimate import Estimate
from dcast.inference.estimation import COVARIATE_SHIFT, LABEL_SHIFT, Estimated
from dcast.inference.surveyed_quantity import MEAN, SurveyedQuantity
from dcast.reporting import metric_text as text
from dcast.reporting.estimation_tables import leading_classes, listings
from dcast.reporting.evaluation_text import group_name
from dcast.reporting.summary import Summary
from dcast.schema.class_names import some_of

MOSTLY = 0.5
MEANINGS = {
    COVARIATE_SHIFT: "among rows with the same features, the labeled ones are a fair sample",
    LABEL_SHIFT: "within each class, the labeled rows are a fair sample",
}


def summary(found: Estimated) -> Summary:
    title = f"Estimates of {found._target} in the unlabeled rows"
    # A refutation is among the sentences, so it is not repeated with the other warnings.
    return Summary(title, _sentences(found), listings(found), found._surveyed.cautions, found.notes)


def tipping_points(found: Estimated) -> list[tuple[Hashable, float, float]]:
    """For each limit that was given: its class or "mean", the limit, and the tipping point."""
    limits, labels = found._surveyed.limits, found._surveyed.labels
    if found.mean and limits is not None:
        return [(MEAN, limit, found.tipping_point(limit)) for limit in limits.tolist()]
    given = (
        [] if limits is None else [(labels[c], float(limits[c])) for c in leading_classes(found)]
    )
    return [(label, limit, found.tipping_point(label, limit)) for label, limit in given]


def _sentences(found: Estimated) -> list[str]:
    if not found._surveyed.has_outlook and not found.n_audited:
        bounds = "Only the bounds that need no assumption are given. " * (found.mean is None)
        return [
            "Nothing can be said of the unlabeled rows: too few rows or subjects have a label. "
            f"{bounds}Label an audit from `suggest`."
        ]
    rows = f"the {found.n_unlabeled:,} unlabeled rows"
    lines = [f"The mean of {found._target!r} is {found.mean} in {rows}."] * bool(found.mean)
    lines += [
        f"{found._task.classes[code]!r} is {list(found.shares.values())[code]} of {rows}."
        for code in leading_classes(found)
    ]
    lines += _with_audit(found) if found.n_audited else _assuming(found)
    for label, limit, point in tipping_points(found):
        if found.mean and found.n_audited:
            lines.append(_side("the mean", found.mean, limit, f"{limit:,.10g}"))
        elif found.mean:
            lines.append(_tipping_of_mean(limit, point))
        elif found.n_audited:
            name = repr(_name(found, label))
            lines.append(_side(name, found.shares[label], limit, f"{100 * limit:g}%"))
        elif not isnan(point):
            lines.append(_tipping(_name(found, label), limit, point))
    if found.yardstick and not found.n_audited:
        feature, size = found.yardstick
        off = f"the odds would be off by a factor of {_factor(size)}"
        if found.mean:
            off = f"the mean would be off by {_factor(size)} residual spreads"
        lines.append(f"For scale: without {feature!r}, the feature that matters most here, {off}.")
    return lines + list(_of_model(found))


def _name(found: Estimated, label: Hashable) -> str:
    return str(found._task.classes[found._surveyed.labels.index(label)])


def _assuming(found: Estimated) -> Iterator[str]:
    yield (
        f"The brackets are 90% ranges, which assume {found.assumption}: "
        f"{MEANINGS[found.assumption]}."
    )
    for other, shares in found.by_assumption.drop(found.assumption, errors="ignore").iterrows():
        names = found._task.classes
        listed = (
            f"{names[c]!r} would be {percent(shares.iloc[c])}" for c in leading_classes(found)
        )
        yield f"Under {other} instead, {', '.join(listed)}."
    beyond = f"{found.beyond_share:.0%} of the unlabeled rows lie beyond the labeled ones"
    if found.beyond_share < MOSTLY:
        yield f"{beyond}."
    else:
        yield f"{beyond}. No label shows what holds there, so this is an extrapolation."
    if found.mean:
        yield from _of_range(found)
    elif not found.informative:
        yield "The labels are too few or too unlike the pool for a useful answer."
    yield (
        "No estimate can see a selection that knew the outcome. An audit from `suggest` would "
        "settle it."
    )


def _of_range(found: Estimated) -> Iterator[str]:
    """Of a mean without an audit: its unit, why it is as wide as it is, and whether it serves."""
    surveyed = found._surveyed
    assert isinstance(surveyed, SurveyedQuantity)
    assert surveyed.outlook
    assert found.mean
    yield (
        "The residual spread, which is the cross-validated RMSE of dcast's default model, is "
        f"{significant(found.residual_spread)}."
    )
    if surveyed.outlook.rests_on_the_model(surveyed.expected[surveyed.whole.rows]):
        yield (
            "Most of the mean's range allows for a model that extrapolates badly, so more labels "
            "like these would hardly narrow it."
        )
    if not surveyed.is_informative(found.mean, departure=0):
        yield "The range is too wide to show whether the mean differs from the labeled rows'."
    elif not found.informative:
        yield "The labeled rows are too unlike the pool for a useful answer."


def _with_audit(found: Estimated) -> Iterator[str]:
    yield (
        f"The brackets are 95% intervals, from an audit of {found.n_audited:,} rows and a model of "
        "the labeled ones. They hold whatever the selection was."
    )
    if found.refuted:
        yield refutation(found)
    elif found.refuted is not None:
        yield (
            f"The audit does not refute the assumption of {found.assumption} "
            f"(p = {p_value(found.p_value)}). {_promised(found)}"
        )
        assumed = found._assuming.shares[0].value
        if found.mean and not found.mean.low <= assumed <= found.mean.high:
            yield (
                f"So the mean is {'lower' if found.mean.high < assumed else 'higher'} than the "
                "labeled rows suggest. The test cannot tell whether the assumption is at fault, "
                "or the model of those rows. Go by the audit."
            )


def refutation(found: Estimated) -> str:
    p = p_value(found.p_value)
    return (
        f"The audit refutes the assumption of {found.assumption} (p {'= ' * (p[0] != '<')}{p}). "
        f"{_promised(found)} The labeled rows mislead about the others, so trust no "
        "estimate of them without an audit."
    )


def _promised(found: Estimated) -> str:
    """For the mean or the class that the audit moves most, and for dcast's default model."""
    if isinstance(found._surveyed, SurveyedQuantity):
        (promised, mean), (expected, mae) = (
            [significant(each.value) for each in pair] for pair in found._surveyed.promises()
        )
        return (
            f"Under it the mean would be {promised}, and the MAE of dcast's default model "
            f"{expected}. The audit finds {mean} and {mae}."
        )
    default, expectation = found._surveyed.default_on_audit, found._surveyed.prospects.expectation
    assert expectation
    assert default
    shares = list(zip(found._assuming.shares, found.shares.values(), strict=True))
    codes = leading_classes(found)[:1] if len(shares) == 2 else range(len(shares))
    code = max(codes, key=lambda c: abs(shares[c][0].value - shares[c][1].value))
    promised, share, expected, right = (
        percent(estimate.value, 0)
        for estimate in (*shares[code], expectation.accuracy, default.metric("accuracy"))
    )
    return (
        f"Under it {found._task.classes[code]!r} would be {promised}, and dcast's default model "
        f"right on {expected}. The audit finds {share} and {right}."
    )


def _side(name: str, estimate: Estimate, limit: float, shown: str) -> str:
    if not (estimate.low > limit or estimate.high < limit):
        return f"The audit cannot tell whether {name} is above or below {shown}."
    return f"The audit shows {name} to be {'above' if estimate.low > limit else 'below'} {shown}."


def _tipping_of_mean(limit: float, shift: float) -> str:
    if not isfinite(shift):
        return f"The labels give no reason to think that the mean could be {limit:,.10g}."
    return (
        f"The mean would be {limit:,.10g} if the unlabeled rows were {_factor(abs(shift))} "
        f"residual spreads {'higher' if shift > 0 else 'lower'} than the labeled rows suggest."
    )


def _tipping(name: str, limit: float, ratio: float) -> str:
    if not 0 < ratio < inf:
        return f"No selection could carry the share of {name!r} past {100 * limit:g}%."
    how = f"{_factor(ratio)} times higher" if ratio >= 1 else f"{_factor(1 / ratio)} times lower"
    return (
        f"The share of {name!r} would be {100 * limit:g}% if its odds in the unlabeled rows were "
        f"{how} than the labeled rows suggest."
    )


def _factor(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < 10 else f"{ratio:.0f}" if ratio < 1000 else "over 1,000"


def _of_model(found: Estimated) -> Iterator[str]:
    if found.metrics:
        yield f"These are the metrics of {found._surveyed.model_name} on the unlabeled rows."
        yield from text.metric_lines(found, found.metrics, found.baseline)
        if found.costs is not None:
            yield text.costs_sentence(found._task)


def notes_on_groups(found: Estimated) -> list[str]:
    if (groups := found.by_group) is None:
        return []
    lacking = {
        "have no unlabeled row, so there is nothing to estimate": groups.unlabeled == 0,
        "have no row in the audit, so nothing can be said of them": (groups.audited == 0)
        & (groups.unlabeled > 0)
        & (found.n_audited > 0),
        "have no labeled row, so their estimates rest on the other groups": (groups.labeled == 0)
        & (found.n_audited == 0),
    }
    return [
        f"These groups {what}: {some_of(list(map(group_name, groups.index[which])))}."
        for what, which in lacking.items()
        if which.any()
    ]
