"""A review in sentences, for someone who did not build the model."""

from collections.abc import Iterator
from typing import Any

from dcast.core.formatting import NOTHING, percent
from dcast.inference.estimate import Estimate
from dcast.registry import AUTO, PLAIN, SUPERVISED
from dcast.reporting import diagnosis_text, explanation_text, model_text
from dcast.reporting.estimation_text import MEANINGS
from dcast.reporting.listing import Listing
from dcast.reporting.reviewed import Reviewed
from dcast.reporting.summary import Summary
from dcast.schema.class_names import some_of

NEEDS_BOTH_SIDES = "That takes a table with labeled and unlabeled rows."
NOT_EXPLAINED = "The model is only known by its predictions, so it cannot be explained."
NO_AUDIT = [
    "There is no audit: nobody has labeled a random sample of the unlabeled rows. So nothing on "
    "this page was measured on them, in all or by group, and no assumption was tested.",
    "To fill this in, draw an audit with `suggest`, label it, and review the model again with it.",
]
WITH_THE_MODEL = (
    "These join the audit with a model of the labeled rows, so they differ a little from the "
    "audit's own numbers in the next section."
)
_DRIVERS = 3


def summary(found: Reviewed) -> Summary:
    title = f"Review of the model of {found._target!r}"
    return Summary(title, headlines(found), [], found.warnings, found.notes)


def headlines(found: Reviewed) -> list[str]:
    return [say(found) for say in (_data, _bias, _correction, _accuracy, _drivers)]


def _data(found: Reviewed) -> str:
    return (
        f"The model predicts {found._target!r}, which has {len(found._class_sizes)} classes. The "
        f"table has {sum(found._class_sizes.values()):,} rows with that outcome (labeled), and "
        f"{found._n_unlabeled:,} without."
    )


def _bias(found: Reviewed) -> str:
    if found.diagnosis is None:
        return f"It is not known whether the labeled rows are a fair sample. {NEEDS_BOTH_SIDES}"
    lacking = diagnosis_text.lacking_sentences(found.diagnosis)
    return " ".join([diagnosis_text.verdict(found.diagnosis), *lacking[:1]])


def _correction(found: Reviewed) -> str:
    if (own := found._own) is None:
        return "dcast did not fit this model, and does not know of any correction in it."
    calibrated = " Its probabilities were then fitted to an audit or to known class shares."
    if own.recipe.method != AUTO:
        uses_pool = own.recipe.method not in (PLAIN, SUPERVISED)
        done = (
            f"is corrected by the method {own.recipe.method}" if uses_pool else "is not corrected"
        )
        done += " for how the labeled rows were selected"
    elif kinds := model_text.shifts_in(own.account):
        done = f"is corrected for {' and '.join(map(model_text.shift_in_words, kinds))}"
    else:
        done = "is not corrected, since no shift was found"
    return f"The model {done}.{calibrated * (own.calibration is not None)}"


def _accuracy(found: Reviewed) -> str:
    if measured := found.evaluation:
        where = "unlabeled rows" if measured.pool_size else "rows like those"
        source = (
            f"By {'an audit' if measured.pool_size else 'a sample'} of {measured.n_rows:,} rows"
        )
        said = f"{source}, {_beside_baseline(measured.metrics, measured.baseline, where)}."
        if measured.costs is None or "cost" not in measured.metrics:
            return said
        return f"{said} What counts here is the cost of errors: {measured.metrics['cost']} a row."
    unmeasured = "There is no audit, so its accuracy on the unlabeled rows has not been measured."
    if (guessed := found.estimation) is None or not guessed.informative:
        return f"{unmeasured} The labels do not allow a useful estimate."
    said = _beside_baseline(guessed.metrics, guessed.baseline, "unlabeled rows")
    return f"{unmeasured} If {MEANINGS[guessed.assumption]}, {said}."


def _beside_baseline(metrics: dict[str, Estimate], baseline: Estimate, where: str) -> str:
    if "accuracy" not in metrics:
        return f"its AUC on the {where} is {metrics['auc']}"
    return (
        f"it is right on {metrics['accuracy']} of the {where}; always guessing the commonest class "
        f"scores {baseline}"
    )


def _drivers(found: Reviewed) -> str:
    if found.explanation is None:
        return NOT_EXPLAINED
    leading = some_of(found.explanation.importance.index[:_DRIVERS].tolist())
    share = explanation_text.extrapolating_share(found.explanation)
    if share is None:
        return f"It relies most on {leading}."
    return (
        f"It relies most on {leading}. For {percent(share, 0)} of the rows that it is meant for, "
        "it has seen almost no labeled row like them."
    )


def correction_lines(found: Reviewed) -> list[str]:
    if found._own is None:
        return [f"This is {found._model_name}.", _correction(found)]
    lines = model_text.how_fitted(found._own)
    return lines + [
        f"A correction for {kind} assumes that {MEANINGS[kind]}."
        for kind in model_text.shifts_in(found._own.account)
        if kind in MEANINGS
    ]


def limits(found: Reviewed) -> Iterator[str]:
    yield from found.warnings
    if found.evaluation is None:
        yield (
            "Without an audit, a selection that knew more than these columns, or the outcome "
            "itself, cannot be seen. It would make every estimate here wrong."
        )
    elif found.evaluation.pool_size is None:
        yield "The sample was not drawn by `suggest`. It counts only if it was drawn at random."
    if found.evaluation and found.evaluation.by_group is None:
        yield "No groups were named in `by`, so the model may be worse for some, unseen."
    if found.explanation and explanation_text.extrapolating_share(found.explanation):
        yield "Where the model extrapolates, its predictions carry on a trend that no label tests."
    if found.explanation:
        yield "The explanation describes the model. Changing a column need not change the outcome."
    if "Subject" not in found.provenance:
        yield "Rows count as independent. If a person has several, the intervals are too narrow."
    yield "Everything holds for rows like this table's. It says nothing of another time or place."


def class_listing(found: Reviewed) -> Listing:
    total = max(sum(found._class_sizes.values()), 1)
    rows = [[name, f"{n:,}", percent(n / total)] for name, n in found._class_sizes.items()]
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
