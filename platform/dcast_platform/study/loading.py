"""Read a study file or a preset, and apply the command line's overrides."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, fields
from importlib import resources
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from dcast.errors import InputError, did_you_mean
from dcast_platform.study.schema import Study

_PRESETS = resources.files("dcast_platform.study") / "presets"


@dataclass(frozen=True)
class Overrides:
    """Each replaces the study's own value. A name keeps the definition the study gave it."""

    datasets: list[str] | None = None
    biases: list[str] | None = None
    models: list[str] | None = None
    methods: list[str] | None = None
    runs: int | None = None
    seeds: int | None = None


def preset_names() -> list[str]:
    return sorted(entry.name.removesuffix(".yaml") for entry in _PRESETS.iterdir())


def load_study(source: str, overrides: Overrides | None = None) -> tuple[Study, Path]:
    """The study, and the folder that its paths and imports are relative to."""
    path = Path(source).expanduser()
    if source in preset_names() and not path.is_file():
        content, folder = (_PRESETS / f"{source}.yaml").read_bytes(), Path.cwd()
    elif path.is_file():
        content, folder = path.read_bytes(), path.resolve().parent
    else:
        nearby = [str(file) for file in path.parent.glob("*.y*ml")]
        raise InputError(
            f"{source!r} is neither a study file nor a preset. "
            f"{did_you_mean(source, preset_names() + nearby)}"
        )
    settings = {"name": path.stem} | _parse(content, source)
    study = _validate(settings, source)
    _check_restrictions(study, source)
    for field in fields(Overrides):
        value = getattr(overrides, field.name, None)
        if isinstance(value, list):
            defined = {spec.name: spec.model_dump() for spec in getattr(study, field.name)}
            value = [defined.get(name, name) for name in value]
        if value is not None:
            settings[field.name] = value
    study = _validate(settings, "The command line")
    datasets = [dataset.relative_to(folder) for dataset in study.datasets]
    return study.model_copy(update={"datasets": datasets}), folder


def _check_restrictions(study: Study, source: str) -> None:
    """Before the overrides, which may well drop a name that a method is restricted to."""
    for role, specs in (("method", study.methods), ("model", study.models)):
        names = [spec.name for spec in specs]
        if (name := getattr(study.baseline, role, None)) and name not in names:
            raise InputError(
                f"{source}: the baseline has the {role} {name!r}, and the study does not list "
                f"it. {did_you_mean(name, names)}"
            )
    for method in study.methods:
        for key, specs in (("only_biases", study.biases), ("only_models", study.models)):
            names = [spec.name for spec in specs]
            for name in getattr(method, key) or ():
                if name not in names:
                    raise InputError(
                        f"{source}: the method {method.name!r} has {name!r} in {key}, and the "
                        f"study does not list it. {did_you_mean(name, names)}"
                    )


class _Loader(yaml.SafeLoader):
    """YAML without two traps: a repeated key wins silently, and 1e-3 is read as text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)


def _parse(content: bytes, source: str) -> dict[str, Any]:
    try:
        settings = yaml.load(content, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{source}{line}: not valid YAML: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"{source} is not UTF-8 or UTF-16 text; save it as UTF-8.") from error
    if not isinstance(settings, dict):
        raise InputError(f"{source} must hold keys such as `datasets: [breast-cancer]`.")
    return settings


def _validate(settings: dict[str, Any], source: str) -> Study:
    try:
        return Study.model_validate(settings)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            place = [f"entry {p + 1}" if isinstance(p, int) else p for p in problem["loc"]]
            message = problem["msg"].removeprefix("Value error, ")
            if problem["type"] not in ("value_error", "missing"):
                message += f"; got {problem['input']!r}"
            problems.append(": ".join([source, *place, message]))
        raise InputError("\n".join(problems)) from error
