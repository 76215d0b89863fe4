"""Describe the public interface. Run as a script, it prints that of the dcast on the path."""

import inspect
import json

import typer

import dcast
import dcast_platform
from dcast_platform.cli.main import app


def arguments(function):
    """Each as [name, kind, default]."""
    listed = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed
    ]


def exported():
    return {
        name: getattr(package, name)
        for package in (dcast, dcast_platform)
        for name in package.__all__
    }


def functions():
    found = {}
    for name, value in exported().items():
        if not callable(value) or name.endswith("Error"):
            continue
        found[name] = arguments(value)
        for method in dir(value) if inspect.isclass(value) else ():
            member = getattr(value, method)
            own = str(getattr(member, "__module__", "")).startswith("dcast")
            if own and callable(member) and not method.startswith("_"):
                found[f"{name}.{method}"] = arguments(member)
    return found


def commands():
    """Each flag or argument, and whether it is required."""
    return {
        name: {flag: p.required for p in command.params for flag in [*p.opts, *p.secondary_opts]}
        for name, command in typer.main.get_command(app).commands.items()
    }


def attributes(value):
    """The public attributes of an object, with the columns of those that are frames."""
    names = [name for name in dir(value) if not name.startswith("_") and hasattr(value, name)]
    frames = {name: getattr(value, name) for name in names}
    return names + [
        f"{name}.{column}"
        for name, frame in frames.items()
        if hasattr(frame, "iloc")
        for column in getattr(frame, "columns", ())
    ]


def json_keys(value, path=""):
    """The path of every key in a JSON value, such as "by_class.recall"."""
    if isinstance(value, list):
        return {key for item in value for key in json_keys(item, path)}
    pairs = value.items() if isinstance(value, dict) else ()
    return {key for k, v in pairs for key in {path + k, *json_keys(v, f"{path}{k}.")}}


def as_lines(entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    print(as_lines(functions() | {f"dcast {name}": flags for name, flags in commands().items()}))
