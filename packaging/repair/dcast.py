"""What `import dcast` finds once the real package is gone.

`dcast` and `dcast-lite` install the same files, so removing one takes the other's too. Each also
installs this folder under a name of its own, which a `.pth` file puts late on the path.
"""

from pathlib import Path

_IS_LITE = "lite" in Path(__file__).parent.name
_OWN, _OTHER = ("dcast-lite", "dcast") if _IS_LITE else ("dcast", "dcast-lite")

raise ImportError(
    f"{_OWN} has lost its files, as happens when {_OTHER} is uninstalled beside it. Install it "
    "again from your checkout or git URL, such as with: pip install --force-reinstall --no-deps "
    + ("./packaging/lite" if _IS_LITE else ".")
)
