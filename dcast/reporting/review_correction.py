"""How a model of dcast's was corrected, for a review. Its file has most of that in sentences."""

from dcast.core.task import Regression
from dcast.models.offset import Offset
from dcast.persistence.table_model import TableModel
from dcast.registry import AUTO, PLAIN, SUPERVISED
from dcast.reporting import model_text
from dcast.reporting.estimation_text import MEANINGS

# The words of model formats up to 3 for each kind of shift.
_OLDER_WORDS = {
    "label shift": "the classes were labeled at different rates",
    "covariate shift": "rows with some features were labeled more often",
    "clustered labels": "the labels of each class are crowded",
}


def headline(model: TableModel) -> str:
    on_audit = isinstance(model.calibration, Offset) or _says(
        model, "The probabilities are calibrated on"
    )
    fitted_to = {"an audit": on_audit, "known class shares": knows_class_shares(model)}
    if known := " and ".join(name for name, is_so in fitted_to.items() if is_so):
        by_method = _by_method(model).replace("is not", "is not otherwise", 1)
        outputs = "predictions" if isinstance(model.task, Regression) else "probabilities"
        return f"The model's {outputs} are fitted to {known}. It {by_method}."
    return f"The model {_by_method(model)}."


def lines(model: TableModel) -> list[str]:
    return model_text.how_fitted(model) + [
        f"A correction for {kind} assumes that {MEANINGS[kind]}."
        for kind in _shifts(model)
        if kind in MEANINGS
    ]


def knows_class_shares(model: TableModel) -> bool:
    return _says(model, "The probabilities are scaled so that")


def _by_method(model: TableModel) -> str:
    method = model.recipe.method
    if model.n_unlabeled == 0:
        return "is not corrected, since it was fitted without unlabeled rows"
    if method in (PLAIN, SUPERVISED):
        return "is not corrected for how the labeled rows were selected"
    if method == AUTO and isinstance(model.task, Regression):
        return (
            "is not corrected, but its prediction intervals allow for how the unlabeled rows differ"
        )
    if _says(model, "No pseudo-label lowered"):
        return f"is not corrected, since the method {method} found no pseudo-label that helped"
    if _says(model, "There are too few"):
        return "is not corrected, since it had too few rows to test for a shift"
    if kinds := _shifts(model):
        return f"is corrected for {' and '.join(model_text.SHIFTS[kind][0] for kind in kinds)}"
    if method == AUTO and model.account:
        return "is hardly corrected, since no shift was found"
    return f"is corrected by the method {method} for how the labeled rows were selected"


def _shifts(model: TableModel) -> list[str]:
    return [
        kind
        for kind, old in _OLDER_WORDS.items()
        if _says(model, f"Found {kind}", f"Perhaps {kind}", f"Found: {old}", f"Perhaps {old}")
    ]


def _says(model: TableModel, *beginnings: str) -> bool:
    return any(line.startswith(beginnings) for line in model.account)
