"""Which class weights each method trains with, and where they are not its baseline's.

Class weights alone move a score by several points, which a gain would credit to the method.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from dcast import AutoClassifier, DCASTPlusClassifier
from dcast.core import final_step
from dcast.registry import METHODS, PLAIN, SUPERVISED
from dcast_platform.study.balancing import build_model
from dcast_platform.study.components import Component
from dcast_platform.study.parameters import as_json, defaults_of
from dcast_platform.study.schema import Baseline

_OFFERED = {True: "balanced", False: None}


@dataclass(frozen=True)
class ClassWeights:
    """`value` is a `class_weight`, as JSON. It is `settable` if the key `balanced` decides it."""

    value: Any
    settable: bool

    @property
    def words(self) -> str:
        if self.value in _OFFERED.values():
            return f"{self.value or 'no'} class weights"
        return f"the class weights {self.value}"


@dataclass(frozen=True)
class Mismatch:
    """It is `intended` if the study evidently means to compare these two as they are."""

    method: str
    model: str
    ours: ClassWeights
    theirs: ClassWeights
    intended: bool


def weights_of_model(model: Component) -> dict[bool, Any]:
    """Its `class_weight` under a method that is balanced, and under one that is not."""
    if model.accepts("class_weight"):
        return {key: model.params.get("class_weight", value) for key, value in _OFFERED.items()}
    try:
        return {key: _class_weight(build_model(model, 0, key)) for key in _OFFERED}
    except Exception:  # Its cells will fail in the same way, and report it.
        return dict.fromkeys(_OFFERED)


def class_weights(method: Component, balanced: bool, of_model: Mapping[bool, Any]) -> ClassWeights:
    value, otherwise = (
        as_json(_trained_with(method, key, of_model[key])) for key in (balanced, not balanced)
    )
    return ClassWeights(value, value != otherwise)


def _class_weight(estimator: Any) -> Any:
    return getattr(final_step(estimator), "class_weight", None)


def _trained_with(method: Component, balanced: bool, of_model: Any) -> Any:
    if method.cls is None:
        return of_model
    settings = defaults_of(method.cls) | method.params
    if "estimator" not in settings:  # It fits a classifier of its own.
        if method.built_in and "class_weight" in settings:
            return method.params.get("class_weight", _OFFERED[balanced])
        return settings.get("class_weight")
    weights = _class_weight(settings["estimator"]) if "estimator" in method.params else of_model
    ancestors = getattr(method.cls, "__mro__", ())
    if AutoClassifier in ancestors and settings.get("balance_classes"):
        return "balanced"
    turns_off = AutoClassifier in ancestors or (
        DCASTPlusClassifier in ancestors and not settings.get("keep_balanced")
    )
    return None if turns_off and str(weights).startswith("balanced") else weights


def find_mismatches(
    weights: Mapping[tuple[str, str], ClassWeights], kinds: Mapping[str, str], baseline: Baseline
) -> list[Mismatch]:
    """`weights` are by method and model, and `kinds` has each method's built-in kind, if any."""
    controls = defaultdict(list)
    for (method, model), ours in weights.items():
        if kinds.get(method) in (PLAIN, SUPERVISED):
            controls[model].append(ours.value)
    found = []
    for (method, model), ours in weights.items():
        theirs = weights.get((baseline.method, baseline.model or model))
        if theirs is None or theirs.value == ours.value:
            continue
        kind = kinds.get(method, "")
        intended = (
            # Class weights are all that these two differ in.
            {kind, kinds.get(baseline.method)} <= {PLAIN, SUPERVISED}
            # The models differ too, and the study shows what this model and these weights do alone.
            or (baseline.model not in (None, model) and ours.value in controls[model])
            # These are there to repeat the paper's comparison.
            or (kind in METHODS and "libtlda" in METHODS[kind].imports)
        )
        found.append(Mismatch(method, model, ours, theirs, intended))
    return found


def describe_mismatches(mismatches: Iterable[Mismatch], baseline: Baseline) -> list[str]:
    """One text for all the methods that differ in the same way."""
    groups = defaultdict(list)
    for found in mismatches:
        groups[found.ours.words, found.theirs.words, _advice(found)].append(found)
    texts = []
    for (ours, theirs, advice), group in groups.items():
        methods = list(dict.fromkeys(found.method for found in group))
        models = dict.fromkeys(found.model for found in group)
        texts.append(
            f"{', '.join(methods)} {'has' if len(methods) == 1 else 'have'} {ours} with "
            f"{', '.join(models)}, and the baseline {baseline} has {theirs}. A gain or loss may "
            f"come from the weights alone.{advice}"
        )
    return texts


def _advice(found: Mismatch) -> str:
    if found.intended:
        return ""
    ours, theirs, ways = found.ours, found.theirs, []
    if ours.settable and theirs.value in _OFFERED.values():
        ways.append(f"set `balanced: {'true' if theirs.value else 'false'}` in the method's entry")
    if theirs.settable and ours.value in _OFFERED.values():
        ways.append(f"add `{SUPERVISED if ours.value else PLAIN}` as the `baseline`")
    way = ", or ".join(ways) or "give both the same `class_weight`"
    return f" To compare like with like, {way}."
