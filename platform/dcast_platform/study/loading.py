"""Read a study from a file, a preset or a dict, and apply the caller's overrides."""

import math
import os
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from dcast.errors import InputError, did_you_mean
from dcast.registry import MODELS
from dcast_platform.study.parsing import plain_settings, read_settings
from dcast_platform.study.schema import Study

MOST_ENTRIES = 2_000
MOST_COMBINATIONS = 100_000
MOST_PROBLEMS = 20
_PRESETS = Path(__file__).with_name("presets")
_LISTS = ("datasets", "biases", "models", "methods")


@dataclass(frozen=True)
class Overrides:
    """Each replaces the study's own value. A name keeps the definition the study gave it."""

    datasets: Sequence[str] | None = None
    biases: Sequence[str] | None = None
    models: Sequence[str] | None = None
    methods: Sequence[str] | None = None
    runs: int | None = None
    seeds: int | None = None


def preset_names() -> list[str]:
    return sorted(entry.name.removesuffix(".yaml") for entry in _PRESETS.iterdir())


def load_study(
    given: str | os.PathLike[str] | Mapping[str, Any], overrides: Overrides | None = None
) -> tuple[Study, Path]:
    """The study, and the folder that its paths and imports are relative to."""
    if isinstance(given, Mapping):
        source, folder = "The study", Path.cwd()
        settings = {"name": "study"} | plain_settings(given, source)
    elif isinstance(given, str | os.PathLike):
        source = os.fspath(given)
        path, folder = _find(source)
        settings = {"name": path.stem} | read_settings(path, source)
    else:
        raise InputError(f"A study is a preset's name, a path or a dict; got {_short(given)}.")
    study = _validate(settings, source)
    _check_restrictions(study, source)
    for key, value in plain_settings(vars(overrides or Overrides()), "The arguments").items():
        if key in _LISTS and isinstance(value, str | list | tuple):
            defined = {spec.name: spec for spec in getattr(study, key)}
            names = [value] if isinstance(value, str) else value
            value = [_as_given(defined[n]) if n in [*defined] else n for n in names]
        if value is not None:
            settings[key] = value
    study = _validate(settings, "The arguments")
    datasets = [dataset.relative_to(folder) for dataset in study.datasets]
    return study.model_copy(update={"datasets": datasets}), folder


def _find(source: str) -> tuple[Path, Path]:
    path = Path(source).expanduser()
    if path.is_file():
        return path, path.resolve().parent
    if source in preset_names():
        return _PRESETS / f"{source}.yaml", Path.cwd()
    nearby = [str(file) for file in path.parent.glob("*.y*ml")]
    raise InputError(
        f"{source!r} is neither a study file nor a preset. "
        f"{did_you_mean(source, preset_names() + nearby)}"
    )


def _as_given(spec: BaseModel) -> dict[str, Any]:
    """Unlike `model_dump`, it leaves the instances among the values as they are."""
    fields = type(spec).model_fields
    return {fields[name].alias or name: getattr(spec, name) for name in spec.model_fields_set}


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
            # A flag can bring in a built-in model.
            for name in getattr(method, key) or ():
                if name not in names and not (key == "only_models" and name in MODELS):
                    raise InputError(
                        f"{source}: the method {method.name!r} has {name!r} in {key}, and the "
                        f"study does not list it. {did_you_mean(name, names)}"
                    )


def _check_size(settings: dict[str, Any], source: str) -> None:
    """Planning tries every bias with every model and method, so this comes first."""
    listed = [key for key in _LISTS if isinstance(settings.get(key), list | tuple)]
    sizes = {key: len(settings[key]) for key in listed}
    for key, size in sizes.items():
        if size > MOST_ENTRIES:
            raise InputError(
                f"{source}: {key} has {size:,} entries; {MOST_ENTRIES:,} is the limit."
            )
    sizes.pop("datasets", None)
    if (count := math.prod(sizes.values())) > MOST_COMBINATIONS:
        raise InputError(
            f"{source}: the biases, models and methods make {count:,} combinations; "
            f"{MOST_COMBINATIONS:,} is the limit. Split the study."
        )


def _validate(settings: dict[str, Any], source: str) -> Study:
    _check_size(settings, source)
    try:
        return Study.model_validate(settings)
    except ValidationError as error:
        problems = []
        for problem in error.errors()[:MOST_PROBLEMS]:
            place = [f"entry {p + 1}" if isinstance(p, int) else p for p in problem["loc"]]
            message = problem["msg"].removeprefix("Value error, ")[:1000]
            if problem["type"] not in ("value_error", "missing"):
                message += f"; got {_short(problem['input'])}"
            problems.append(": ".join([source, *place, message]))
        if error.error_count() > MOST_PROBLEMS:
            problems.append(f"And {error.error_count() - MOST_PROBLEMS:,} more.")
        raise InputError("\n".join(problems)) from error


def _short(value: object) -> str:
    shortener = reprlib.Repr()
    shortener.maxlevel, shortener.maxstring, shortener.maxother = 2, 80, 80
    return shortener.repr(value)
