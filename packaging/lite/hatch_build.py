"""Add the code, which a checkout has two folders up and an sdist has in `checkout`."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_IN_WHEEL = {
    "dcast": "dcast",
    "platform/dcast_platform": "dcast_platform",
    "packaging/repair": "dcast_lite_repair",
}


class SharedCode(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        here = Path(self.root)
        top = here / "checkout" if (here / "PKG-INFO").exists() else here.parents[1]
        if self.target_name == "sdist":
            places = {name: f"checkout/{name}" for name in (*_IN_WHEEL, "LICENSE")}
        else:
            places = _IN_WHEEL
            build_data["extra_metadata"][str(top / "LICENSE")] = "LICENSE"
        build_data["force_include"] |= {str(top / name): place for name, place in places.items()}
