"""What the light package consists of, found from the code that is running."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

import dcast
from dcast.core import OPTIONAL
from dcast.errors import RunError

_LIBRARY, _PLATFORM = Path(dcast.__file__).parent, Path(__file__).parents[1]
_REPAIR = "dcast_lite_repair"


@dataclass(frozen=True)
class LightPackage:
    """`repair` is the folder of the modules that explain a broken install."""

    dependencies: list[str]
    requires_python: str
    license: bytes
    repair: Path

    @classmethod
    def find(cls) -> "LightPackage":
        """A checkout comes first, since an editable install's metadata can be out of date."""
        top = _LIBRARY.parent
        if (pyproject := top / "packaging/lite/pyproject.toml").exists():
            project = tomllib.loads(pyproject.read_text("utf-8"))["project"]
            terms, repair = (top / "LICENSE").read_bytes(), top / "packaging/repair"
            return cls(project["dependencies"], project["requires-python"], terms, repair)
        optional = set(map(_name_of, OPTIONAL.values()))
        for name in "dcast_lite", "dcast":
            for installed in distributions(name=name, path=[str(top)]):
                # A test holds the light package to be the full one less what is optional.
                needed = [r for r in installed.requires or () if _name_of(r) not in optional]
                licenses = (f.read_binary() for f in installed.files or () if f.name == "LICENSE")
                python = installed.metadata["Requires-Python"]
                return cls(needed, python, next(licenses, b""), top / f"{name}_repair")
        raise RunError(
            "An export needs dcast's list of dependencies, and this copy of dcast has none. "
            "Install it with pip."
        )

    def files(self) -> dict[str, bytes]:
        """By their paths in site-packages."""
        folders = {"dcast": _LIBRARY, "dcast_platform": _PLATFORM, _REPAIR: self.repair}
        found = {
            f"{name}/{path.relative_to(folder).as_posix()}": path.read_bytes()
            for name, folder in folders.items()
            for path in _sources(folder)
        }
        return found | {f"{_REPAIR}.pth": f"{_REPAIR}\n".encode()}


def _name_of(requirement: str) -> str:
    return re.split(r"[^\w-]", requirement)[0].lower()


def _sources(folder: Path) -> Iterator[Path]:
    """Without caches, which hold this machine's paths, and what editors leave behind."""
    for path in folder.glob("[!.]*"):
        if path.is_dir() and path.name != "__pycache__":
            yield from _sources(path)
        elif path.is_file() and not path.name.endswith((".pyc", ".orig", "~")):
            yield path
