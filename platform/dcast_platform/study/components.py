"""Turn an entry of a study into an object that can be run, or say why it cannot."""

import importlib
import inspect
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dcast._parameters import check_parameters
from dcast.errors import InputError, describe, did_you_mean
from dcast.registry import NO_BIAS, SUPERVISED, Kind
from dcast_platform.study.schema import ComponentSpec

# The study sets these for each cell.
_SET_BY_STUDY = {"random_state": "random_seed", "estimator": "models"}
_MUST_OFFER = {
    "bias": ["select"],
    "model": ["fit", "predict", "predict_proba"],
    "method": ["fit", "predict"],
}


@dataclass(frozen=True)
class Component:
    """A class with its parameters. `origin` is a built-in kind's name or an import path."""

    name: str
    origin: str
    cls: type | None
    params: dict[str, Any]
    imports: tuple[str, ...] = ()

    def accepts(self, parameter: str) -> bool:
        return parameter in _parameters(self.cls)

    def build(self, **offers: Any) -> Any:
        """A new instance. It takes each offer that it has a parameter for and no value of."""
        if self.cls is None:
            return None
        taken = {name: value for name, value in offers.items() if self.accepts(name)}
        return self.cls(**(taken | self.params))

    def definition(self) -> dict[str, Any]:
        """What decides this component's results, as JSON. Defaults are left out."""
        defaults = _parameters(self.cls)
        built_in = "." not in self.origin
        changed = {
            name: value
            for name, value in self.params.items()
            if not (built_in and _as_json(value) == _as_json(defaults[name]))
        }
        return {"kind" if built_in else "class": self.origin} | _as_json(changed)


def resolve(spec: ComponentSpec, role: str, kinds: Mapping[str, Kind]) -> Component:
    """`role` is "bias", "model" or "method"."""
    where = f"The {role} {spec.name!r}"
    origin = spec.class_path or spec.kind or spec.name
    if spec.name in kinds.keys() & {NO_BIAS, SUPERVISED} and origin != spec.name:
        raise InputError(f"{where} is the baseline's name; choose another for {origin!r}.")
    if spec.class_path:
        kind = Kind(import_object(spec.class_path, where))
    elif origin in kinds:
        kind = kinds[origin]
    else:
        for key in spec.params:
            if (hint := did_you_mean(key, ["kind", "class"])).startswith("Did"):
                raise InputError(f"{where} has an unknown key {key!r}. {hint}")
        raise InputError(f"Unknown {role} {origin!r}. {did_you_mean(origin, kinds)}")

    known = _parameters(kind.cls)
    for key in spec.params:
        if key in _SET_BY_STUDY:
            raise InputError(f"{where} cannot set {key}: the study's `{_SET_BY_STUDY[key]}` does.")
        if key not in known and not _takes_any_keyword(kind.cls):
            options = [name for name in known if name not in _SET_BY_STUDY] + spec.keys()
            raise InputError(f"{where} has no parameter {key!r}. {did_you_mean(key, options)}")
    component = Component(spec.name, origin, kind.cls, kind.params | spec.params, kind.imports)
    _try_building(component, role, where)
    return component


def _try_building(component: Component, role: str, where: str) -> None:
    try:
        instance = component.build(estimator=None)
        check_parameters(instance)
    except Exception as error:
        cause = error if isinstance(error, ValueError) else describe(error)
        raise InputError(f"{where}: {cause}") from error
    for method in _MUST_OFFER[role] if instance is not None else ():
        # A method's `predict` may depend on the model that it is yet to be given.
        if not hasattr(component.cls if role == "method" else instance, method):
            raise InputError(f"{where} needs a method `{method}`, which {component.origin} lacks.")


def import_object(path: str, where: str) -> Any:
    module_name, _, name = path.rpartition(".")
    if not module_name:
        raise InputError(f"{where}: {path!r} must be an import path such as package.module.Class.")
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        raise InputError(f"{where}: cannot import {module_name}: {describe(error)}") from error
    if not callable(getattr(module, name, None)):
        public = [entry for entry in dir(module) if entry[0].isupper()]
        raise InputError(
            f"{where}: {module_name} has no class {name!r}. {did_you_mean(name, public)}"
        )
    return getattr(module, name)


def _parameters(cls: type | None) -> dict[str, Any]:
    """The named parameters of the constructor, with their defaults."""
    listed = inspect.signature(cls).parameters.values() if cls else ()
    return {p.name: p.default for p in listed if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def _takes_any_keyword(cls: type | None) -> bool:
    listed = inspect.signature(cls).parameters.values() if cls else ()
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in listed)


def _as_json(value: Any) -> Any:
    return json.loads(json.dumps(value, default=str))
