"""Turn an entry of a study into an object that can be run, or say why it cannot."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from dcast.core import Classification, check_parameters, fresh_copy, task_name
from dcast.errors import InputError, Parameter, describe, did_you_mean
from dcast.registry import NO_BIAS, SUPERVISED, Kind
from dcast_platform.study.parameters import (
    as_json,
    chosen_in,
    defaults_of,
    path_of,
    same,
    takes_any_keyword,
    takes_only_floats,
)
from dcast_platform.study.recorded_names import as_imported
from dcast_platform.study.schema import ComponentSpec

# The study sets these for each cell.
_SET_BY_STUDY = {"random_state": "random_seed", "estimator": "models"}
_MUST_OFFER = {
    "bias": ["select"],
    "model": ["fit", "predict"],
    "method": ["fit", "predict"],
}


@dataclass(frozen=True)
class Component:
    """A class with its parameters. `origin` is a built-in kind's name or an import path.

    With an `instance`, each build is a copy of it, and `params` are those that it has set.
    """

    name: str
    origin: str
    cls: type | None
    params: dict[str, Any]
    imports: tuple[str, ...] = ()
    instance: Any = None

    @property
    def built_in(self) -> bool:
        return "." not in self.origin

    def accepts(self, parameter: str) -> bool:
        return parameter in defaults_of(self.cls)

    def build(self, **offers: Any) -> Any:
        """A new instance. It takes each offer that it has a parameter for and no value of."""
        if self.cls is None:
            return None
        taken = {k: v for k, v in offers.items() if self.accepts(k) and k not in self.params}
        if self.instance is None:
            return self.cls(**taken, **self.params)
        copy = fresh_copy(self.instance)
        for name, value in taken.items():
            setattr(copy, name, value)
        return copy

    def definition(self) -> dict[str, Any]:
        """What the study says of this component, as JSON. A built-in's defaults are left out."""
        given = as_json(self.params)
        if not self.built_in:
            return {"class": self.origin} | given
        defaults = as_json(defaults_of(self.cls))
        # Where a number is never a count, 1 is 1.0. Of other classes that cannot be known.
        given |= {
            name: float(value)
            for name, value in given.items()
            if type(value) is int and takes_only_floats(self.cls, name)
        }
        # Whether `class_weight` is given matters, since the method decides it otherwise.
        return {"kind": self.origin} | {
            name: value
            for name, value in given.items()
            if name == "class_weight" or not same(value, defaults[name])
        }


def resolve(spec: ComponentSpec, role: str, kinds: Mapping[str, Kind]) -> Component:
    """`role` is "bias", "model" or "method"."""
    where = f"The {role} {spec.name!r}"
    if spec.estimator is None:
        component = _from_class(spec, role, kinds, where)
    else:
        cls, params = type(spec.estimator), chosen_in(spec.estimator)
        component = Component(spec.name, path_of(cls), cls, params, instance=spec.estimator)
    if spec.name in kinds.keys() & {NO_BIAS, SUPERVISED} and component.origin != spec.name:
        raise InputError(
            f"{where} is the baseline's name; choose another for {component.origin!r}."
        )
    _try_building(component, role, where)
    return component


def _from_class(spec: ComponentSpec, role: str, kinds: Mapping[str, Kind], where: str) -> Component:
    origin = spec.class_path or spec.kind or spec.name
    if spec.class_path:
        kind = Kind(import_object(spec.class_path, where))
    elif origin in kinds:
        kind = kinds[origin]
    else:
        for key in spec.params:
            if close := get_close_matches(key.casefold(), ["kind", "class"], n=1):
                raise InputError(f"{where} has an unknown key {key!r}. Did you mean {close[0]!r}?")
        raise InputError(f"Unknown {role} {origin!r}. {did_you_mean(origin, kinds)}")

    known = defaults_of(kind.cls)
    for key in spec.params:
        if key in _SET_BY_STUDY:
            raise InputError(f"{where} cannot set {key}: the study's `{_SET_BY_STUDY[key]}` does.")
        if key not in known and not takes_any_keyword(kind.cls):
            options = [name for name in [*known, *spec.keys()] if name not in _SET_BY_STUDY]
            raise InputError(f"{where} has no parameter {key!r}. {did_you_mean(key, options)}")
    return Component(spec.name, origin, kind.cls, kind.params | spec.params, kind.imports)


def _try_building(component: Component, role: str, where: str) -> None:
    try:
        instance = component.build(estimator=None)
        check_parameters(instance)
    except InputError as error:
        raise InputError(f"{where}: {error.message.spelled(Parameter.as_key)}") from error
    except Exception as error:
        cause = error if isinstance(error, ValueError) else describe(error)
        raise InputError(f"{where}: {cause}") from error
    is_classifier = role == "model" and task_name(instance) == Classification.name
    needed = _MUST_OFFER[role] + ["predict_proba"] * is_classifier
    for method in needed if instance is not None else ():
        # A method's `predict` may depend on the model that it is yet to be given.
        if not hasattr(component.cls if role == "method" else instance, method):
            raise InputError(f"{where} needs a method `{method}`, which {component.origin} lacks.")


def has_its_own_balanced(spec: ComponentSpec) -> bool:
    """An inline key that the user's class has a parameter for is that parameter."""
    cls = import_object(spec.class_path, f"The method {spec.name!r}") if spec.class_path else None
    return "balanced" in defaults_of(cls) and "balanced" not in spec.params


def import_object(path: str, where: str) -> Any:
    module_name, _, name = as_imported(path).rpartition(".")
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
