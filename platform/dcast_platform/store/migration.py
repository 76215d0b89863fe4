"""Read what format 1 recorded of a name as the present format would have recorded it."""

import json
from importlib import resources
from typing import Any

from dcast_platform.study.components import Component
from dcast_platform.study.parameters import same
from dcast_platform.study.recipes import Recipe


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
