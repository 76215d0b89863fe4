"""A study's settings as plain data, from YAML or from a dict, within bounds."""

import os
import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from dcast.errors import InputError, describe

MOST_BYTES = 1_000_000
MOST_LEVELS = 30
# Aliases let a few lines stand for billions of values, so each use of one is counted.
MOST_VALUES = 100_000
LONGEST_VALUE = 4_000
_TOO_DEEP = f"it is nested more than {MOST_LEVELS} levels deep, or holds itself"
_TOO_MANY = f"it holds more than {MOST_VALUES:,} values, counting each repeat"


def read_settings(path: Path, source: str) -> dict[str, Any]:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"{source} is too large for a study file: the limit is 1 MB.")
    try:
        settings = yaml.load(content, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        fault = "too much for a study" if isinstance(error, _TooMuch) else "not valid YAML"
        raise InputError(f"{source}{line}: {fault}: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"{source} is not UTF-8 or UTF-16 text; save it as UTF-8.") from error
    if not isinstance(settings, dict):
        raise InputError(f"{source} must hold keys such as `datasets: [breast-cancer]`.")
    return settings


def plain_settings(given: Mapping[str, Any], source: str) -> dict[str, Any]:
    """A copy, with paths and NumPy's scalars as YAML would give them. Instances are kept."""
    count = 0

    def plain(value: Any, level: int) -> Any:
        nonlocal count
        count += 1
        if level > MOST_LEVELS or count > MOST_VALUES:
            problem = _TOO_DEEP if level > MOST_LEVELS else _TOO_MANY
            raise InputError(f"{source}: too much for a study: {problem}.")
        if isinstance(value, Mapping):
            return {key: plain(entry, level + 1) for key, entry in value.items()}
        if type(value) in (list, tuple):
            return type(value)(plain(entry, level + 1) for entry in value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return value.item() if isinstance(value, np.generic) else value

    return dict(plain(given, 1))


class _TooMuch(yaml.MarkedYAMLError):
    pass


class _Loader(yaml.SafeLoader):
    """Bounded YAML without two traps: a repeated key wins silently, and 1e-3 is read as text."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._level = 0
        self._extents: dict[yaml.Node, tuple[int, int]] = {}

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        mark = self.peek_event().start_mark
        self._level += 1
        if self._level > MOST_LEVELS:
            raise _TooMuch(problem=_TOO_DEEP, problem_mark=mark)
        is_alias = self.check_event(yaml.AliasEvent)
        node = super().compose_node(parent, index)
        self._level -= 1
        assert node
        if not is_alias:
            self._extents[node] = self._measure(node)
        # An alias inside the node that it names finds that node unfinished.
        levels, values = self._extents.get(node, (MOST_LEVELS + 1, 0))
        if self._level + levels > MOST_LEVELS:
            raise _TooMuch(problem=_TOO_DEEP, problem_mark=mark)
        if max(values, len(self._extents)) > MOST_VALUES:
            raise _TooMuch(problem=_TOO_MANY, problem_mark=mark)
        return node

    def _measure(self, node: yaml.Node) -> tuple[int, int]:
        """Its levels and its values, with every alias written out."""
        if isinstance(node, yaml.ScalarNode):
            if len(node.value) > LONGEST_VALUE:
                problem = f"a value has more than {LONGEST_VALUE:,} characters"
                raise _TooMuch(problem=problem, problem_mark=node.start_mark)
            return 1, 1
        is_mapping = isinstance(node, yaml.MappingNode)
        parts = [part for pair in node.value for part in pair] if is_mapping else node.value
        extents = [self._extents[part] for part in parts]
        return 1 + max((e[0] for e in extents), default=0), 1 + sum(e[1] for e in extents)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, OverflowError) as error:
            # Such as 2024-13-45, which YAML takes for a date.
            problem = f"{node.value!r:.60} cannot be read ({describe(error)}); put text in quotes"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from error

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)
