"""The look that all plots share, and how they become files."""

import base64
import contextlib
import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PINK, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#BBBBBB"
COLOURS = [BLUE, ORANGE, GREEN, VERMILION, PINK, SKY, BLACK]
MARKERS = "os^DvP"

_SETTINGS: Any = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # A name with a dollar sign is still a name.
    "svg.fonttype": "none",
    "svg.hashsalt": "dcast",
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "savefig.dpi": 200,
}
# matplotlib's settings, fonts and caches are those of the process, so threads take turns.
_drawing = threading.RLock()


@dataclass(frozen=True)
class Picture:
    """One that is also saved as a file of its own has a `name` and a `pdf`."""

    caption: str
    svg: bytes
    name: str = ""
    pdf: bytes = b""

    @property
    def data_uri(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    with _drawing, matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has more fonts.
        yield


def for_page(figure: Figure, caption: str) -> Picture:
    if engine := figure.get_layout_engine():
        engine.execute(figure)  # Once, and not again for each file.
    figure.set_layout_engine("none")
    figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
    return Picture(caption, svg.getvalue())


def render(figure: Figure, name: str, caption: str) -> Picture:
    shown = for_page(figure, caption)
    figure.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    return replace(shown, name=name, pdf=pdf.getvalue())


def panels(
    titles: Sequence[str], height: float, most_columns: int = 4, margin: float = 0.6
) -> tuple[Figure, list[Axes]]:
    """One titled panel for each title, wrapped into rows. Sizes are in inches."""
    columns = min(most_columns, len(titles))
    rows = -(-len(titles) // columns)
    width = min(3.4, 10 / columns)
    figure = Figure((margin + max(width * columns, 5), 0.6 + height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        lines = [textwrap.fill(line, int(width * 11)) for line in title.splitlines()]
        panel.set_title("\n".join(lines), loc="left")
    return figure, axes


def intervals(panel: Axes, names: Sequence[str], numbers: Any) -> None:
    """A line for each name, from the top. `numbers` has its value, its low and its high end."""
    places, (value, low, high) = list(range(len(names))), np.transpose(np.asarray(numbers, float))
    panel.hlines(places, low, high, BLUE)
    panel.plot(value, places, "o", color=BLUE)
    panel.set_yticks(places, names)
    panel.set(ylim=(len(names) - 0.5, -0.5))


def few_ticks(*axes: Axis) -> None:
    """For amounts of any size, whose labels may be long."""
    for axis in axes:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value:z,.10g}")


def shorten(name: str, most: int = 32) -> str:
    """Keep both ends, since long names tend to differ at the end."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-most // 2 + 1 :]}"
