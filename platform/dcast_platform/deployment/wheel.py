"""The light package's wheel, written without a build tool or a network.

The format is at https://packaging.python.org/en/latest/specifications/binary-distribution-format/.
"""

import base64
import hashlib
import io
import stat
import zipfile
from dataclasses import dataclass

import dcast
from dcast_platform.deployment.light_package import LightPackage

_WHEEL = b"Wheel-Version: 1.0\nGenerator: dcast\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_ENTRY_POINTS = b"[console_scripts]\ndcast = dcast_platform.cli.main:main\n"
_UNIX = 3


@dataclass(frozen=True)
class Wheel:
    version: str
    content: bytes

    @property
    def file_name(self) -> str:
        return f"dcast_lite-{self.version}-py3-none-any.whl"


def light_wheel() -> Wheel:
    """The same code gives the same version, which ends in a hash of that code.

    PyPI takes no version with such a local label, so it cannot offer another package in its place.
    And MLflow, which reuses an environment whose requirements read the same, makes a new one.
    """
    package = LightPackage.find()
    files = package.files()
    label = hashlib.sha256(_record(files)).hexdigest()[:16]
    version = f"{dcast.__version__}+sha{label}"
    info = f"dcast_lite-{version}.dist-info"
    files |= {
        f"{info}/METADATA": _metadata(package, version),
        f"{info}/WHEEL": _WHEEL,
        f"{info}/entry_points.txt": _ENTRY_POINTS,
        f"{info}/licenses/LICENSE": package.license,
    }
    files[f"{info}/RECORD"] = _record(files) + f"{info}/RECORD,,\n".encode()
    return Wheel(version, _zipped(files))


def _metadata(package: LightPackage, version: str) -> bytes:
    fields = [
        "Metadata-Version: 2.4",
        "Name: dcast-lite",
        f"Version: {version}",
        "License-File: LICENSE",
        f"Requires-Python: {package.requires_python}",
        *(f"Requires-Dist: {dependency}" for dependency in package.dependencies),
    ]
    return "".join(f"{field}\n" for field in fields).encode()


def _record(files: dict[str, bytes]) -> bytes:
    lines = []
    for name, content in sorted(files.items()):
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        lines.append(f"{name},sha256={digest},{len(content)}\n")
    return "".join(lines).encode()


def _zipped(files: dict[str, bytes]) -> bytes:
    """With no time or owner, and the metadata last."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files, key=lambda name: (".dist-info/" in name, name)):
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = _UNIX, (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
