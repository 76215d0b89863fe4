"""The small multiples of a study's report, read back from their SVG."""

import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from matplotlib.ticker import MaxNLocator

from dcast.reporting import style
from dcast_platform.report.multiples import Look, Numbers, Panel, Rows, small_multiples

RED = Look("#ff0000")
X, Y = Numbers("across", MaxNLocator(4)), Numbers("up", MaxNLocator(3))


def drawn(panels, y, **options):
    with style.house_style():
        picture = style.for_page(small_multiples(panels, X, y, 60, **options), "")
    return ElementTree.fromstring(picture.svg)


def line(title, x, y):
    panel = Panel(title)
    panel.add(x, y, RED)
    return panel


def labels(svg, anchor):
    found = [text for text in svg.findall(".//{*}text") if f"anchor: {anchor}" in text.get("style")]
    return [(text.text, float(text.get("x")), float(text.get("y"))) for text in found]


def red_points(svg):
    (path,) = (path for path in svg.findall(".//{*}path") if "#ff0000" in path.get("style", ""))
    return np.array(re.findall(r"[\d.]+", path.get("d")), float).reshape(-1, 2)


@pytest.mark.parametrize(
    "ends", [(61.5, 61.8), (-3, 40), (1e-9, 7e-9), (1e17, 4e17), (2_000_000, 2_000_900)]
)
def test_a_point_read_off_the_axes_has_its_value(ends):
    svg = drawn([line("a", ends, ends[::-1])], Y)
    for axis, anchor, expected in ((0, "middle", ends), (1, "end", ends[::-1])):
        ticks = [label for label in labels(svg, anchor) if label[0] not in ("across", "up")]
        values = [float(text.replace("\N{MINUS SIGN}", "-")) for text, *_ in ticks]
        # A digit's middle is about 3 points above its baseline.
        places = [(x, y - 3.2)[axis] for _, x, y in ticks]
        read = np.polyval(np.polyfit(places, values, 1), red_points(svg)[:, axis])
        assert read == pytest.approx(expected, abs=0.01 * (ends[1] - ends[0]))


def test_rows_run_from_the_top_and_only_the_first_column_names_them():
    panels = [line("a", [5, 5], [1, 1]), Panel("b", notes={0: "▲*"}, absent={1: "no result"})]
    svg = drawn(panels, Rows(["first", "second"]))
    first, second = labels(svg, "end")
    heights = {text: y for text, _, y in labels(svg, "start")}
    assert (first[0], second[0]) == ("first", "second")
    assert heights["▲*"] == first[2] < second[2] == heights["no result"]
    assert red_points(svg)[0, 1] == pytest.approx(second[2], abs=4)


@pytest.mark.parametrize("y", [Y, Rows(["W" * 32, "b"])])
def test_no_label_touches_another_or_leaves_the_figure(y):
    titles = ["WIDE_" * 12, "two\nlines", "a long name with many words in it " * 3, "$x$", "e", "f"]
    panels = [line(title, [1e17, 1.004e17], [0, 1]) for title in titles]
    panels[0].notes[0] = "▲***"
    svg = drawn(panels, y, most_columns=5)
    width, height = (float(side) for side in svg.get("viewBox").split()[2:])
    boxes = []
    for anchor, before in (("start", 0), ("middle", 0.5), ("end", 1)):
        for text, x, baseline in labels(svg, anchor):
            size = 10 if anchor == "start" and text != "▲***" else 9
            escaped = text.replace("$", r"\$")
            ink = TextPath((0, 0), escaped, prop=FontProperties(size=size)).get_extents()
            boxes.append(ink.translated(x - before * ink.width, height - baseline))
    assert len(boxes) > 20
    assert all(0 <= box.x0 < box.x1 <= width and 0 <= box.y0 < box.y1 <= height for box in boxes)
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
