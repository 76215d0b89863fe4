import importlib
import sys

import pytest

pytestmark = pytest.mark.quick

SOURCE = """
from dcast.models.forest_kernel.compiling import compiled

@compiled
def shifted(x):
    return x + 0x1122334455
"""
DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    # Still a pickle, and still machine code, but for another sum.
    "changed": lambda content: content.replace(bytes.fromhex("5544332211"), b"\1" * 5),
}


@pytest.mark.parametrize(
    ("kind", "damage"), [*(("nbc", damage) for damage in DAMAGE), ("nbi", "truncated")]
)
def test_a_damaged_file_is_compiled_again_and_replaced(kind, damage, tmp_path, monkeypatch):
    def compilations():
        sys.modules.pop("tiny_kernel", None)
        shifted = importlib.import_module("tiny_kernel").shifted
        assert shifted(1) == 0x1122334456
        return len(shifted.stats.cache_misses)

    (tmp_path / "tiny_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    assert compilations() == 1
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]
