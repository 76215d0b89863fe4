"""Where in the user's code an error arose."""

import traceback
from collections.abc import Collection, Iterator
from pathlib import PureWindowsPath
from types import FrameType

from dcast_platform.study.fingerprint import is_own


def locate(error: BaseException, packages: Collection[str]) -> str | None:
    """The innermost line of the user's own modules, or else of these installed `packages`."""
    frames = [
        (frame.f_globals.get("__name__") or "builtins", frame, line)
        for frame, line in _frames(error)
        if frame.f_code.co_filename != "<string>"  # Generated code has no line to look at.
    ]
    own = [entry for entry in frames if is_own(entry[0])]
    found = own or [entry for entry in frames if entry[0].partition(".")[0] in packages]
    if not found:
        return None
    module, frame, line = found[0]
    return f"{_file(module, frame)}, line {line}, in {frame.f_code.co_name}"


def _frames(error: BaseException | None) -> Iterator[tuple[FrameType, int]]:
    """Innermost first. A library may have raised its own error in place of the user's."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield from reversed(list(traceback.walk_tb(error.__traceback__)))
        error = error.__cause__ or error.__context__


def _file(module: str, frame: FrameType) -> str:
    """From the top package down, so that the same failure reads the same on every node."""
    # Code that was sent by cloudpickle loses its own file name, but keeps its module's.
    file = frame.f_globals.get("__file__") or frame.f_code.co_filename
    if file.startswith("<"):
        return module
    path = PureWindowsPath(file)  # It splits at either kind of slash.
    depth = module.count(".") + 1 + (path.name == "__init__.py")
    return "/".join(path.parts[-depth:])
