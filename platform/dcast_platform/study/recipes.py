"""What decides a component's results besides what the study says: its defaults and its code."""

import inspect
import sys
from typing import Any

from pydantic import BaseModel

from dcast_platform.study.components import Component
from dcast_platform.study.fingerprint import fingerprint
from dcast_platform.study.parameters import as_json, defaults_of, same

# With these, scikit-learn marks a parameter whose behaviour stays as it was for now.
_PLACEHOLDERS = "deprecated", "warn"


class Recipe(BaseModel):
    """`code` is as `fingerprint` gives it. dcast's own code is told by the cells' versions."""

    defaults: dict[str, Any] = {}
    code: dict[str, str] = {}

    @classmethod
    def of(cls, component: Component, with_code: bool = True) -> "Recipe":
        offered = ("class_weight", "n_jobs") if component.built_in else ()  # Whatever the default.
        defaults = {
            name: as_json(default)
            for name, default in defaults_of(component.cls).items()
            if default is not inspect.Parameter.empty
            and name not in offered
            and not (isinstance(default, str) and default in _PLACEHOLDERS)
        }
        code = (
            fingerprint(component.cls, component.params, defaults_of(component.cls))
            if with_code
            else {}
        )
        return cls(defaults=defaults, code=code)

    def code_differs(self, other: "Recipe") -> bool:
        return any(other.code.get(under, digest) != digest for under, digest in self.code.items())


def differs_here(component: Component, expected: Recipe) -> str | None:
    """On a worker: how the class that it imported is not the one that the driver has."""
    if component.cls is None:
        return None
    # A class that was sent along is the driver's own, though pickling has rearranged it.
    module = sys.modules.get(component.cls.__module__)
    imported = getattr(module, "__name__", "__main__") != "__main__" and (
        getattr(module, getattr(component.cls, "__name__", ""), None) is component.cls
    )
    if not imported:
        return None
    here = Recipe.of(component, with_code=not component.params or component.instance is None)
    for name in sorted(expected.defaults.keys() - component.params.keys()):
        theirs = expected.defaults[name]
        if not same(ours := here.defaults.get(name, theirs), theirs):
            return f"the default of {name} is {ours!r}, not {theirs!r}"
    return "its code differs" if here.code_differs(expected) else None
