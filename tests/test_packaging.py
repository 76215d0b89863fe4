"""Both packages, built and installed as a user would. uv's cache stands in for an index."""

import email
import io
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import lazy_loader
import pytest
from packaging.requirements import Requirement

from dcast_platform.deployment.wheel import light_wheel
from support import ROOT


def uv(*arguments):
    done = subprocess.run(["uv", "--offline", *arguments], capture_output=True, text=True)
    if done.returncode and "network was disabled" in done.stderr:
        pytest.skip("needs hatchling in uv's cache")
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    if not shutil.which("uv"):
        pytest.skip("needs uv on the PATH")
    out = tmp_path_factory.mktemp("dist")
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", out, ROOT)
    # With no flag, uv builds the sdist and then the wheel from that.
    uv("build", "--python", sys.executable, "--out-dir", out, ROOT / "packaging/lite")
    return {wheel.name.split("-")[0].replace("_", "-"): wheel for wheel in out.glob("*.whl")}


def test_the_light_wheel_from_its_sdist_has_the_code_of_the_full_one(wheels):
    full, lite = (zipfile.ZipFile(wheels[name]).namelist() for name in ("dcast", "dcast-lite"))
    code = [name for name in full if name.startswith(("dcast/", "dcast_platform/"))]
    assert {"dcast/__init__.pyi", "dcast/reporting/templates/base.html"} < set(code) < set(lite)
    assert any(name.endswith("LICENSE") for name in lite)


def described(wheel):
    """Its files, and what an installer reads of its metadata."""
    archive = zipfile.ZipFile(wheel)
    files = {name: archive.read(name) for name in archive.namelist()}
    info = {Path(name).name: files.pop(name) for name in list(files) if ".dist-info/" in name}
    fields = email.message_from_bytes(info["METADATA"])
    needs = [*fields.get_all("Requires-Dist"), f"python{fields['Requires-Python']}"]
    return (
        files,
        fields["Name"],
        set(map(Requirement, needs)),
        info["entry_points.txt"],
        info["LICENSE"],
    )


@pytest.mark.parametrize("source", ["checkout", "dcast", "dcast-lite", "export"])
def test_an_export_has_the_light_wheel_from_any_install(wheels, source, tmp_path):
    own = light_wheel()
    content = own.content
    if source != "checkout":
        (exported := tmp_path / own.file_name).write_bytes(content)
        install = ["pip", "install", "--no-config", "--no-deps", "--python", sys.executable]
        uv(*install, "--target", tmp_path, wheels.get(source, exported))
        script = (
            "import sys; from dcast_platform.deployment import wheel; "
            "assert wheel.__file__.startswith(sys.argv[1]); "
            "sys.stdout.buffer.write(wheel.light_wheel().content)"
        )
        command = [sys.executable, "-c", script, tmp_path]
        content = subprocess.check_output(command, cwd=tmp_path)
    assert described(io.BytesIO(content)) == described(wheels["dcast-lite"])


@pytest.mark.parametrize(("removed", "kept"), [("dcast", "dcast-lite"), ("dcast-lite", "dcast")])
def test_installing_both_and_removing_one_are_explained(wheels, removed, kept, tmp_path):
    python = tmp_path / "env/bin/python"
    shutil.copytree(Path(lazy_loader.__file__).parent, tmp_path / "lazy_loader")

    def pip(command, *arguments):
        uv("pip", command, "--no-config", "--python", python, *arguments)

    def said_on_import():
        command = [python, "-E", "-c", "import dcast; dcast.__version__"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr

    uv("venv", "--python", sys.executable, tmp_path / "env")
    pip("install", "--no-deps", wheels[kept])
    assert said_on_import() == ""
    pip("install", "--no-deps", wheels[removed])
    assert "both installed" in said_on_import()
    pip("uninstall", removed)
    assert f"ImportError: {kept} has lost its files" in said_on_import()
    pip("install", "--force-reinstall", "--no-deps", wheels[kept])
    assert said_on_import() == ""
