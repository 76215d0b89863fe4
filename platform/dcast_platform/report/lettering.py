"""Thousands of short labels as one artist. matplotlib lays each `Text` out anew for each file."""

import functools
import textwrap
from collections import defaultdict
from typing import Any, Literal, NamedTuple

from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

# The share of a label's width that lies to the left of its place.
_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0}


class Type(NamedTuple):
    """How a label is set. `size` is in points."""

    size: float
    align: Literal["left", "center", "right"] = "left"
    colour: str = "black"

    def width(self, text: str) -> float:
        return self.size * _width_in_ems(text)

    def wrap(self, text: str, width: float) -> list[str]:
        """Lines of at most `width` points."""
        lines = []
        for paragraph in text.splitlines():
            parts, letters = [paragraph], len(paragraph)
            while letters > 1 and max(map(self.width, parts), default=0) > width:
                letters = 9 * letters // 10
                parts = textwrap.wrap(paragraph, letters)
            lines += parts
        return lines


@functools.lru_cache(maxsize=10_000)
def _width_in_ems(text: str) -> float:
    font = FontProperties(size=1)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


class Lettering(Artist):
    """Labels of one line. A place is on the baseline, in points from the figure's lower left."""

    def __init__(self) -> None:
        super().__init__()
        self._labels: dict[Type, list[tuple[float, float, str]]] = defaultdict(list)

    def write(self, x: float, y: float, text: str, look: Type) -> None:
        if text:
            self._labels[look].append((x, y, text))

    def draw(self, renderer: Any) -> None:
        scale, top = renderer.points_to_pixels(1), renderer.get_canvas_width_height()[1]
        for look, labels in self._labels.items():
            # By this an SVG file aligns a label, in whichever font the browser has.
            anchor = Text(size=look.size, horizontalalignment=look.align)
            # For ligatures, matplotlib 3.11 embeds the font in a PDF file a second time.
            if hasattr(anchor, "set_fontfeatures"):
                anchor.set_fontfeatures(["-liga"])
            font, pen = anchor.get_fontproperties(), renderer.new_gc()
            pen.set_foreground(look.colour)
            for x, y, text in labels:
                anchor.set_position((scale * x, scale * y))
                left = scale * (x - _BEFORE[look.align] * look.width(text))
                baseline = top - scale * y if renderer.flipy() else scale * y
                renderer.draw_text(pen, left, baseline, text, font, 0, mtext=anchor)
            pen.restore()
