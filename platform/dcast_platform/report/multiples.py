"""Small multiples: a figure of many small panels, each with scales of its own.

A large study has thousands of panels, and as one of matplotlib's `Axes` each takes a tenth of a
second to make, lay out and save. So a panel here is only a list of marks. All marks of one look
become one artist, and the layout is computed from the labels' widths. Lengths are in points.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from dcast_platform.report.lettering import Lettering, Type

_INCH = 72
# These follow matplotlib's defaults and the house style, so that all plots of a page look alike.
_TITLE, _NOTE, _BELOW, _BESIDE = Type(10), Type(8), Type(9, "center"), Type(9, "right")
_ABSENT = Type(8, colour="0.4")
_TICK, _PAD, _LINE, _MARGIN = 3.5, 3.5, 12.0, 0.05
_HALF_DIGIT = 3.2
# Between panels, and for the last tick's label, which may reach beyond its panel.
_GAP = 12.0
_WIDEST_PANEL, _NARROWEST_FIGURE, _WIDEST_FIGURE = 3.4 * _INCH, 5 * _INCH, 10 * _INCH
# Numbers outside this range are shorter with an exponent. A float has no more decimals than these.
_PLAIN, _MOST_DECIMALS = (1e-4, 1e6), 17


class Look(NamedTuple):
    """A line, or with `fill` a shape, or with `dot` a circle of that size at each point."""

    colour: str = "black"
    width: float = 0.8
    dashes: Any = "-"
    fill: str | None = None
    dot: float = 0
    layer: int = 2

    def artist(self, strokes: Sequence[np.ndarray] = ()) -> Artist:
        common: dict[str, Any] = {"linewidth": self.width, "zorder": self.layer}
        if self.fill and not self.dot:
            shapes = (Path(np.vstack([points, points[:1]]), closed=True) for points in strokes)
            path = Path.make_compound_path(*shapes)
            return PathPatch(path, facecolor=self.fill, edgecolor=self.colour, **common)
        lifted = np.full((1, 2), np.nan)  # A line is not drawn across a NaN.
        x, y = np.vstack([lifted, *(part for points in strokes for part in (points, lifted))]).T
        if self.dot:
            common |= {"marker": "o", "ms": self.dot, "mew": self.width, "mfc": self.fill or "none"}
        return Line2D(x, y, color=self.colour, linestyle="" if self.dot else self.dashes, **common)


_GRID, _SPINE = Look("0.92", layer=0), Look(layer=3)


@dataclass
class Panel:
    """`notes` stand to the right of their rows, and `absent` ones in place of a row's marks."""

    title: str
    marks: list[tuple[Look, np.ndarray]] = field(default_factory=list)
    y_limits: tuple[float, float] | None = None
    notes: dict[int, str] = field(default_factory=dict)
    absent: dict[int, str] = field(default_factory=dict)

    def add(self, x: ArrayLike, y: ArrayLike, look: Look) -> None:
        points = np.array([x, y], dtype=float).T
        if len(points := points[np.isfinite(points).all(axis=1)]):
            self.marks.append((look, points))

    def limits(self, axis: int) -> tuple[float, float]:
        """The range of the marks along x (0) or y (1), and a margin."""
        values = np.concatenate([points[:, axis] for _, points in self.marks] or [np.arange(2)])
        low, high = float(values.min()), float(values.max())
        margin = _MARGIN * ((abs(low) or 1) if np.isclose(low, high, 1e-9, 0) else high - low)
        return low - margin, high + margin


class _Scale(NamedTuple):
    """From `first` at the left or bottom of a panel to `last`."""

    first: float
    last: float
    ticks: Mapping[float, str]

    def place(self, values: Any, start: float, end: float) -> Any:
        return start + (values - self.first) * ((end - start) / (self.last - self.first))

    def thinned(self, width: float) -> "_Scale":
        """With only as many ticks as have room for their labels side by side."""
        ticks = list(self.ticks.items())
        if len(ticks) < 2:
            return self
        room = self.place(ticks[1][0], 0, width) - self.place(ticks[0][0], 0, width)
        needed = _widest(list(self.ticks.values()), _BELOW) + _PAD
        return self._replace(ticks=dict(ticks[:: math.ceil(needed / room)]))


@dataclass(frozen=True)
class Numbers:
    """An axis of numbers."""

    label: str
    locator: MaxNLocator

    def scale(self, low: float, high: float) -> _Scale:
        ticks = np.asarray(self.locator.tick_values(low, high))
        slack = 1e-6 * (ticks[1] - ticks[0])
        values = ticks[(low - slack <= ticks) & (ticks <= high + slack)].tolist()
        notation = "f" if _PLAIN[0] <= max(-low, high) < _PLAIN[1] else "e"
        for decimals in range(_MOST_DECIMALS):
            labels = {value: f"{value:z.{decimals}{notation}}" for value in values}
            if all(abs(float(label) - value) <= slack for value, label in labels.items()):
                break
        return _Scale(low, high, {v: s.replace("-", "\N{MINUS SIGN}") for v, s in labels.items()})


@dataclass(frozen=True)
class Rows:
    """An axis of named rows, at 0, 1, … from the top. Only the first column shows the names."""

    names: Sequence[str]

    def scale(self) -> _Scale:
        return _Scale(len(self.names) - 0.4, -0.6, dict(enumerate(self.names)))


class _Frame(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


def small_multiples(
    panels: Sequence[Panel],
    x: Numbers,
    y: Numbers | Rows,
    height: float,
    most_columns: int = 4,
    key: Sequence[tuple[str, Look]] = (),
) -> Figure:
    """The panels, wrapped into rows. `height` is that of one, without its title and labels."""
    columns = min(most_columns, len(panels))
    rows = [range(len(panels))[start:][:columns] for start in range(0, len(panels), columns)]
    y_scales = [
        y.scale() if isinstance(y, Rows) else y.scale(*(panel.y_limits or panel.limits(1)))
        for panel in panels
    ]
    labels = _PAD + _widest([text for scale in y_scales for text in scale.ticks.values()], _BESIDE)
    outer, inner = (_PAD + labels, 0.0) if isinstance(y, Rows) else (1.5 * _LINE, labels + _TICK)
    notes = _widest([text for panel in panels for text in panel.notes.values()], _NOTE)
    pitch = float(np.clip(_WIDEST_PANEL * columns, _NARROWEST_FIGURE, _WIDEST_FIGURE)) / columns
    titles = [_TITLE.wrap(panel.title, pitch - inner - _PAD) for panel in panels]
    figure = Figure()
    sheet, foot = _Sheet(), 1.5 * _LINE
    for row in reversed(rows):
        bottom = foot + _LINE + _TICK + _PAD
        for column, index in enumerate(row):
            left = outer + column * pitch
            frame = _Frame(left + inner, left + pitch - notes - _GAP, bottom, bottom + height)
            panel, y_scale = panels[index], y_scales[index]
            x_scale = x.scale(*panel.limits(0)).thinned(frame.right - frame.left)
            sheet.panel(panel, titles[index], frame, x_scale, y_scale)
            if isinstance(y, Rows):
                sheet.rows(panel, frame, x_scale, y_scale, named=column == 0)
            else:
                sheet.y_ticks(frame, y_scale)
        foot = bottom + height + _LINE * max(len(titles[index]) for index in row) + 2 * _PAD
    width = outer + columns * pitch
    figure.set_size_inches(width / _INCH, (foot + _add_key(figure, key, width)) / _INCH)
    sheet.lettering.write((outer + inner + width) / 2, _LINE / 2, x.label, _BELOW)
    if isinstance(y, Numbers):
        figure.supylabel(y.label, x=_PAD / width, fontsize=_BESIDE.size)
    sheet.add_to(figure)
    return figure


def _widest(texts: Sequence[str], look: Type) -> float:
    return max(map(look.width, texts), default=0.0)


def _add_key(figure: Figure, key: Sequence[tuple[str, Look]], width: float) -> float:
    """Put a legend at the top right, and return its height."""
    if not key:
        return 0
    names, size = [name for name, _ in key], _BESIDE.size
    # In matplotlib's legend, the sample and the spaces of an entry take 4.8 times the font's size.
    columns = int(np.clip(width // (_widest(names, _BESIDE) + 4.8 * size), 1, len(key)))
    figure.legend([look.artist() for _, look in key], names, loc="upper right", ncols=columns)
    return size * (1 + 1.5 * math.ceil(len(key) / columns))


class _Sheet:
    """The marks and the labels of all panels, at their places in the figure."""

    def __init__(self) -> None:
        self.lettering = Lettering()
        self._strokes: dict[Look, list[np.ndarray]] = defaultdict(list)

    def _stroke(self, x: ArrayLike, y: ArrayLike, look: Look) -> None:
        self._strokes[look].append(np.array([x, y]).T)

    def panel(self, panel: Panel, title: list[str], frame: _Frame, x: _Scale, y: _Scale) -> None:
        left, right, bottom, top = frame
        for above, line in enumerate(reversed(title)):
            self.lettering.write(left, top + 1.5 * _PAD + above * _LINE, line, _TITLE)
        for look, points in panel.marks:
            across, up = points.T
            self._stroke(x.place(across, left, right), y.place(up, bottom, top), look)
        self._stroke([left, left, right], [top, bottom, bottom], _SPINE)
        for value, text in x.ticks.items():
            at = x.place(value, left, right)
            self._stroke([at, at], [bottom, bottom - _TICK], _SPINE)
            self.lettering.write(at, bottom - _TICK - _PAD - 2 * _HALF_DIGIT, text, _BELOW)

    def y_ticks(self, frame: _Frame, y: _Scale) -> None:
        for value, text in y.ticks.items():
            at = y.place(value, frame.bottom, frame.top)
            self._stroke([frame.left - _TICK, frame.left], [at, at], _SPINE)
            self.lettering.write(frame.left - _TICK - _PAD, at - _HALF_DIGIT, text, _BESIDE)

    def rows(self, panel: Panel, frame: _Frame, x: _Scale, y: _Scale, named: bool) -> None:
        left, right, bottom, top = frame
        for value in x.ticks:
            self._stroke([x.place(value, left, right)] * 2, [bottom, top], _GRID)
        for row, name in enumerate(y.ticks.values()):
            at = y.place(row, bottom, top)
            self._stroke([left, right], [at, at], _GRID)
            baseline = at - _HALF_DIGIT
            self.lettering.write(left - _PAD, baseline, name if named else "", _BESIDE)
            self.lettering.write(left + _PAD, baseline, panel.absent.get(row, ""), _ABSENT)
            self.lettering.write(right + _PAD / 2, baseline, panel.notes.get(row, ""), _NOTE)

    def add_to(self, figure: Figure) -> None:
        in_points = Affine2D().scale(1 / _INCH) + figure.dpi_scale_trans
        for look, strokes in self._strokes.items():
            artist = look.artist(strokes)
            artist.set_transform(in_points)
            figure.add_artist(artist)
        self.lettering.set_zorder(_SPINE.layer)
        figure.add_artist(self.lettering)
