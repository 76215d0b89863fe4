"""A review in sentences, for someone who did not build the model."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.formatting import NOTHING, decimals_for, percent, significant
from dcast.inference.estimate import Estimate
from dcast.inference.estimation import Estimated
from dcast.inference.evaluation import Evaluated
from dcast.inspection.explained import OTHER_COLUMNS, UNLABELED
from dcast.reporting import diagnosis_text, explanation_text, review_correction
from dcast.reporting.estimation_text import MEANINGS
from dcast.reporting.listing import Listing
from dcast.reporting.reviewed import Reviewed
from dcast.reporting.summary import Summary
from dcast.schema.class_names import some_of
from dcast.shift.repeats import LEAST_ROWS

NOT_EXPLAINED = "The model is only known by its predictions, so it cannot be explained."
NO_AUDIT = [
    "This review was given no audit: a random sample of the unlabeled rows that someone has "
    "labeled. So it measures nothing on them, in all or by group, and tests no assumption.",
    "To fill this in, draw an audit with `suggest`, label it, and review the model again with it.",
]
WITH_THE_MODEL = (
    "These join the audit with a model of the labeled rows, so they differ a little from the "
    "audit's own numbers in the next section."
)
_DRIVERS, _NO_IMPORTANCE = 3, 1e-9
_QUANTILES = {"5%": 0.05, "Median": 0.5, "95%": 0.95}
# How `evaluate` warns that the model has learned the audit's labels.
_TRAINED_ON_IT = "was trained on some of these"


def summary(found: Reviewed) -> Summary:
    title = f"Review of the model of {found._target!r}"
    return Summary(title, headlines(found), [], found.warnings, found.notes)


def headlines(found: Reviewed) -> list[str]:
    lines = [say(found) for say in (_data, _bias, _correction, _performance, _drivers)]
    return [*lines, _mean(found)] if found._of_quantity else lines


def needs_both_sides(found: Reviewed) -> str:
    unlike = "values" if found._of_quantity else "classes"
    return (
        f"That takes a table with {LEAST_ROWS} unlabeled rows or more, and as many labeled ones of "
        f"at least two {unlike}."
    )


def _data(found: Reviewed) -> str:
    labels, own = found._labels, found._own
    sizes = len(labels.labeled_rows), len(labels.pool_rows)
    kind = "is a quantity" if found._of_quantity else f"has {labels.task.n_outputs} classes"
    said = (
        f"The model predicts {found._target!r}, which {kind}. The table has {sizes[0]:,} rows with "
        f"that outcome (labeled), and {sizes[1]:,} without."
    )
    if found._has_other_labels:
        return f"{said} The model was fitted on other labeled rows than these."
    n_fitted = own and (own.n_labeled if found._of_quantity else sum(own.class_sizes or ()))
    if own and n_fitted and (fitted := (n_fitted, own.n_unlabeled)) != sizes:
        return f"{said} The model was fitted on {fitted[0]:,} labeled and {fitted[1]:,} unlabeled."
    return said


def _bias(found: Reviewed) -> str:
    if found.diagnosis is None:
        needs = needs_both_sides(found)
        return f"It is not known whether the labeled rows are a fair sample. {needs}"
    lacking = diagnosis_text.lacking_sentences(found.diagnosis)
    other = ["That is of this table, and not of the model's own."] * found._has_other_labels
    return " ".join([diagnosis_text.verdict(found.diagnosis), *lacking[:1], *other])


def _correction(found: Reviewed) -> str:
    if (own := found._own) is None:
        return "dcast did not fit this model, and does not know of any correction in it."
    return review_correction.headline(own)


def _performance(found: Reviewed) -> str:
    if (measured := found.evaluation) is None:
        return _estimated_performance(found)
    source = f"{'an audit' if measured.pool_size else 'a sample'} of {measured.n_rows:,} rows"
    where = "unlabeled rows" if measured.pool_size else "rows like those"
    said = f"By {source}, {_beside_baseline(measured.metrics, measured.baseline, where)}."
    said += _what_else(measured)
    if any(_TRAINED_ON_IT in warning for warning in measured.warnings):
        return (
            f"The model was trained on rows that measure it, so this is probably too good. {said}"
        )
    return said


def _estimated_performance(found: Reviewed) -> str:
    what = "error" if found._of_quantity else "accuracy"
    said = f"There is no audit, so its {what} on the unlabeled rows has not been measured."
    expected = found._own and (found._own.expectation or found._own.expected_error)
    if expected and expected.audited:
        said = "There is no audit here, though the model was fitted with one."
    if (guessed := found.estimation) is None:
        return f"{said} This table allows no estimate."
    if not guessed.informative:
        return f"{said} The labels do not allow a useful estimate."
    right = _beside_baseline(guessed.metrics, guessed.baseline, "unlabeled rows")
    return f"{said} If {MEANINGS[guessed.assumption]}, {right}.{_what_else(guessed)}"


def _what_else(part: Evaluated | Estimated) -> str:
    """The metrics that a decision needs besides the first."""
    if error := part.metrics.get("mean_error"):
        share = part.metrics.get("coverage")
        covers = f", and its 90% prediction intervals cover {share} of the rows" * bool(share)
        return f" Its mean error (prediction less truth) is {error}{covers}."
    if part.costs is None or "cost" not in part.metrics:
        return ""
    return f" What counts here is the cost of errors: {part.metrics['cost']} a row."


def _beside_baseline(metrics: dict[str, Estimate], baseline: Estimate, where: str) -> str:
    if "rmse" in metrics:
        return (
            f"its RMSE on the {where} is {metrics['rmse']}; predicting their mean scores {baseline}"
        )
    if "accuracy" not in metrics:
        return f"its AUC on the {where} is {metrics['auc']}"
    return (
        f"it is right on {metrics['accuracy']} of the {where}; always guessing the commonest class "
        f"scores {baseline}"
    )


def _drivers(found: Reviewed) -> str:
    if found.explanation is None:
        return NOT_EXPLAINED
    importance = found.explanation.importance.drop(OTHER_COLUMNS, errors="ignore")
    least = _NO_IMPORTANCE * found.explanation._scale
    leading = importance.index[importance > least][:_DRIVERS].tolist()
    said = f"It relies most on {some_of(leading)}." if leading else "No column moves its answer."
    if (share := explanation_text.extrapolating_share(found.explanation)) is None:
        return said
    setting = found.explanation._setting
    rows = "the unlabeled rows" if setting.pool_name == UNLABELED else setting.background_name
    return f"{said} It extrapolates beyond the labeled rows for {percent(share, 0)} of {rows}."


def _mean(found: Reviewed) -> str:
    said = f"The mean of {found._target!r} in the unlabeled rows"
    if (part := found.estimation) is None or part.mean is None or isnan(part.mean.low):
        return f"{said} cannot be estimated from this table."
    labels = found._labels.y[found._labels.labeled]
    beside = f"in the labeled ones it is {_in_units(labels.mean(), labels)}"
    if part.n_audited:
        return f"{said} is {part.mean} by the audit, whatever the selection was; {beside}."
    if not part.informative:
        return f"{said} is too uncertain to rely on, at {part.mean}; {beside}."
    return (
        f"{said} is {part.mean} under the assumption above; {beside}. If a selection that knew the "
        "outcome left those rows half a typical error (the residual spread) from what the labeled "
        f"ones suggest, it would be {significant(part.residual_spread / 2)} higher or lower."
    )


def _in_units(number: float, labels: Floats) -> str:
    """With the decimals that tell the labels apart."""
    return significant(number, decimals=decimals_for(labels.std() or number, 3))


def correction_lines(found: Reviewed) -> list[str]:
    if found._own is None:
        return [f"This is {found._model_name}.", _correction(found)]
    return review_correction.lines(found._own)


def limits(found: Reviewed) -> Iterator[str]:
    yield from found.warnings
    if found.evaluation is None:
        yield (
            "Without an audit, a selection that knew more than these columns, or the outcome "
            "itself, cannot be seen. It would make every estimate here wrong."
        )
    elif found.evaluation.pool_size is None:
        yield "The sample was not drawn by `suggest`. It counts only if it was drawn at random."
    if found.estimation and found._own and review_correction.knows_class_shares(found._own):
        yield "The model was given the classes' shares. The estimates here do not use them."
    if found.evaluation and "coverage" in found.evaluation.metrics:
        yield "The coverage is an average. For some kinds of rows it may be lower."
    elif found._own and found._own.intervals:
        yield "Nothing here measures how many of the unlabeled rows its prediction intervals cover."
    if found.evaluation and found.evaluation.by_group is None:
        yield "No groups were named in `by`, so the model may be worse for some, unseen."
    if found.explanation and explanation_text.extrapolating_share(found.explanation):
        yield "Where the model extrapolates, its predictions carry on a trend that no label tests."
    if found.explanation:
        yield "The explanation describes the model. Changing a column need not change the outcome."
    if "Subject" not in found.provenance:
        yield "Rows count as independent. If a person has several, the intervals are too narrow."
    yield "Everything holds for rows like this table's. It says nothing of another time or place."


def label_listing(found: Reviewed) -> Listing:
    y, task = found._labels.y[found._labels.labeled], found._labels.task
    if found._of_quantity:
        header, cells = ["Rows"], [f"{len(y):,}"]
        if len(y):
            header += ["Mean", "Standard deviation", *_QUANTILES]
            numbers = y.mean(), y.std(), *np.quantile(y, list(_QUANTILES.values()))
            cells += [_in_units(number, y) for number in numbers]
        return Listing("The labeled rows", header, [cells], ">" * len(header))
    sizes = zip(task.classes, np.bincount(y, minlength=task.n_outputs).tolist(), strict=True)
    rows = [[name, f"{n:,}", percent(n / max(len(y), 1))] for name, n in sizes]
    return Listing("The labeled rows", ["Class", "Rows", "Share"], rows, "<>>")


def schema_listing(found: Reviewed) -> Listing:
    rows = [[cells.Index, cells.kind, _how_read(cells)] for cells in found.schema.itertuples()]
    caption = "How each column was read" + ", by dcast for this review" * (found._own is None)
    return Listing(caption, ["Column", "Kind", "Details"], rows, "<<<")


def _how_read(cells: Any) -> str:
    ends = (f"{end:,.10g}" if isinstance(end, float) else end for end in (cells.low, cells.high))
    parts = {
        "{}": cells.reason,
        "{} categories": cells.categories,
        "about {}": " to ".join(ends) if cells.low is not None and cells.kind != "flag" else None,
        "in {}": cells.unit if cells.unit != "%" else None,
        "written with %, and read as a share": cells.unit == "%",
        "decimal comma": cells.decimal == ",",
        "order {}": cells.date_order,
        "two-digit years lie from {}": cells.date_order and cells.century,
        "{} means missing": cells.missing,
    }
    return "; ".join(text.format(value) for text, value in parts.items() if value) or NOTHING


def provenance_listing(found: Reviewed) -> Listing:
    rows = list(map(list, found.provenance.items()))
    return Listing("The same inputs give the same page", ["What", "Value"], rows, "<<")
