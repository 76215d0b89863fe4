"""Read what earlier releases recorded of a name as this one would have recorded it."""

import json
from importlib import resources
from typing import Any

from dcast.registry import METHODS, MODELS, SUPERVISED
from dcast_platform.study.class_weights import ClassWeights, class_weights, weights_of_model
from dcast_platform.study.components import Component
from dcast_platform.study.parameters import path_of, same
from dcast_platform.study.recipes import Recipe
from dcast_platform.study.recorded_names import as_recorded


def recipe_of_format_1(cls: type | None) -> Recipe:
    """It recorded neither defaults nor code, but dcast's own defaults of that time are known."""
    known = json.loads((resources.files(__package__) / "format_1_defaults.json").read_text())
    ours = cls is not None and cls.__module__.startswith("dcast.")
    return Recipe(defaults=known.get(cls.__name__, {}) if cls and ours else {})


def definition_of_format_1(old: dict[str, Any], component: Component) -> dict[str, Any]:
    """Format 1 wrote infinity as null and every key as text, and left out a built-in's defaults."""
    upgraded, new = dict(old), component.definition()
    if component.built_in and new.get("class_weight") == "balanced":
        upgraded.setdefault("class_weight", "balanced")
    for name in old.keys() & new.keys() & component.params.keys():
        text = json.dumps(component.params[name], default=str, skipkeys=True)
        as_then = json.loads(text, parse_constant=lambda _: None)
        if same(old[name], as_then) or (component.built_in and old[name] == as_then):
            upgraded[name] = new[name]
    return upgraded


def presumed_class_weights(method: dict[str, Any], model: dict[str, Any]) -> ClassWeights:
    """From the two definitions, since opening a folder must not import the classes that it names.

    Any model is taken to accept class weights, and a method that is not dcast's to pass them on.
    """
    if isinstance(own := method.get("estimator"), dict):
        model = {"class_weight": None} | own
    by_class = {path_of(kind.cls): name for name, kind in METHODS.items() if kind.cls is not None}
    origin = method.get("kind") or by_class.get(as_recorded(method.get("class", "")), SUPERVISED)
    params = {key: value for key, value in method.items() if key != "estimator"}
    stand_in = Component(origin, origin, METHODS.get(origin, METHODS[SUPERVISED]).cls, params)
    of_model = weights_of_model(Component("lr", "lr", MODELS["lr"].cls, model))
    return class_weights(stand_in, method.get("balanced", True), of_model)
