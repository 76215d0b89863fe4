"""An estimate in sentences, for a terminal, a notebook and a page."""

from collections.abc import Hashable, Iterator
from math import inf, isnan

from dcast.core.formatting import p_value, percent
from dcast.inference.estimate import Estimate
from dcast.inference.estimation import COVARIATE_SHIFT, LABEL_SHIFT, Estimated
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
    """For each limit that was given: its class, the limit and the odds ratio."""
    limits, labels = found._surveyed.limits, found._surveyed.labels
    given = (
        [] if limits is None else [(labels[c], float(limits[c])) for c in leading_classes(found)]
    )
    return [(label, limit, found.tipping_point(label, limit)) for label, limit in given]


def _sentences(found: Estimated) -> list[str]:
    lines = [
        f"{found._task.classes[code]!r} is {list(found.shares.values())[code]} of the "
        f"{found.n_unlabeled:,} unlabeled rows."
        for code in leading_classes(found)
    ]
    if found._surveyed.prospects.outlook is None and not found.n_audited:
        return [
            "Nothing can be said of the unlabeled rows: too few rows or subjects have a label. "
            "Only the bounds that need no assumption are given. Label an audit from `suggest`."
        ]
    lines += _with_audit(found) if found.n_audited else _assuming(found)
    for label, limit, ratio in tipping_points(found):
        name = found._task.classes[found._surveyed.labels.index(label)]
        if found.n_audited:
            lines.append(_side(name, found.shares[label], limit))
        elif not isnan(ratio):
            lines.append(_tipping(name, limit, ratio))
    if found.yardstick and not found.n_audited:
        feature, ratio = found.yardstick
        lines.append(
            f"For scale: without {feature!r}, the feature that matters most here, the odds would "
            f"be off by a factor of {_factor(ratio)}."
        )
    return lines + list(_of_model(found))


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
    if not found.informative:
        yield "The labels are too few or too unlike the pool for a useful answer."
    yield (
        "No estimate can see a selection that knew the outcome. An audit from `suggest` would "
        "settle it."
    )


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


def refutation(found: Estimated) -> str:
    p = p_value(found.p_value)
    return (
        f"The audit refutes the assumption of {found.assumption} (p {'= ' * (p[0] != '<')}{p}). "
        f"{_promised(found)} The labeled rows mislead about the others, so trust no "
        "estimate of them without an audit."
    )


def _promised(found: Estimated) -> str:
    """For the class that the audit moves most, and the accuracy of dcast's default model."""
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


def _side(name: str, share: Estimate, limit: float) -> str:
    if share.low <= limit <= share.high:
        return f"The audit cannot tell whether {name!r} is above or below {100 * limit:g}%."
    side = "above" if share.low > limit else "below"
    return f"The audit shows {name!r} to be {side} {100 * limit:g}%."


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
