"""Describe the public interface. Run as a script, it prints that of the dcast on the path."""

import inspect
import json

import typer

import dcast
from dcast_platform.cli.main import app


def arguments(function):
    """Each as [name, kind, default]."""
    listed = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed
    ]


def functions():
    found = {}
    for name in dcast.__all__:
        exported = getattr(dcast, name)
        if not callable(exported) or name.endswith("Error"):
            continue
        found[name] = arguments(exported)
        for method in dir(exported) if inspect.isclass(exported) else ():
            member = getattr(exported, method)
            own = str(getattr(member, "__module__", "")).startswith("dcast")
            if own and inspect.isfunction(member) and not method.startswith("_"):
                found[f"{name}.{method}"] = arguments(member)
    return found


def commands():
    """Each flag or argument, and whether it is required."""
    return {
        name: {flag: p.required for p in command.params for flag in [*p.opts, *p.secondary_opts]}
        for name, command in typer.main.get_command(app).commands.items()
    }


if __name__ == "__main__":
    entries = functions() | {f"dcast {name}": flags for name, flags in commands().items()}
    print(
        "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
    )
