"""A Griffe extension that shows a docstring's See Also section as a list of links."""

import re
from typing import Any

import griffe

import dcast

SECTION = re.compile(r"(?<=^See Also\n--------\n).*?(?=\n\n|\Z)", re.MULTILINE | re.DOTALL)


class SeeAlso(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = SECTION.sub(_as_list, obj.docstring.value)


def _as_list(section: re.Match[str]) -> str:
    items = []
    for entry in re.split(r"\n(?=\S)", section[0]):
        names, colon, description = " ".join(entry.split()).partition(" : ")
        links = ", ".join(map(_link, names.split(", ")))
        items.append(f"- {links}{colon.lstrip()}{description}")
    return "\n".join(items)


def _link(name: str) -> str:
    short = name.removeprefix("dcast.")
    return f"[`{name}`](dcast.{short}.md)" if short in dcast.__all__ else f"`{name}`"
