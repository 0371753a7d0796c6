"""Charts of lines, steps, dots and bars, and the geometry that the page's template draws as SVG."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

Point = tuple[float, float]

# The chart's size, and the edges of its plot area, in pixels. The margins hold the axes' labels.
WIDTH = 540
HEIGHT = 300
LEFT = 58
RIGHT = WIDTH - 20
TOP = 26
BOTTOM = HEIGHT - 42
# The ends of the x axis are set in from those edges, so that markers there stay clear of the labels.
_LEFT_INSET = 10
_RIGHT_INSET = 4

_MOST_INTERVALS = 6
"""More intervals between ticks would crowd their labels."""

_MOST_MARKERS = 20
"""A line with more points than this gets a marker at its end alone, since they would overlap."""

_ROUNDING = 1e-9
"""Keeps a rounding error from adding a tick or a decimal."""

_FLAT_MARGIN = 0.1
"""An axis whose values are all equal extends this share of the value to each side."""

_UNITS = ((2e6, 1e6, "M"), (1e5, 1e3, "k"), (0, 1, ""))
"""From which size on ticks are written in which unit, so that their labels fit the margin."""


@dataclass(frozen=True)
class Series:
    """`bound` is drawn as dashed grey steps. The points of `bars` are the tops of evenly spaced bars."""

    name: str
    points: Sequence[Point]
    style: Literal["line", "steps", "dots", "bound", "bars"] = "line"
    band: Sequence[tuple[float, float, float]] = ()
    """An x, a low and a high, between which the chart is shaded."""
    plans: Sequence[str] = ()
    """For dots, the plan that a click on each shows."""


@dataclass(frozen=True)
class Chart:
    """Series on one pair of axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""


class Dot(NamedTuple):
    """A marker: its place in pixels, the point that it stands for, and the plan that a click on it shows."""

    x: float
    y: float
    point: Point
    plan: str


class Shape(NamedTuple):
    """A series in pixels. `path` and `band` are SVG path data."""

    name: str
    style: str
    path: str
    band: str
    dots: list[Dot]


class Axis:
    """A linear scale that ends on round numbers. It has no fractional ticks if all its values are whole."""

    def __init__(self, values: Sequence[float], start: float, end: float) -> None:
        low = min(values)
        high = max(values)
        if high - low <= _ROUNDING * abs(high):
            margin = _FLAT_MARGIN * abs(high) or 1
            low = low - margin if low else 0
            high = high + margin
        step = round_step((high - low) / _MOST_INTERVALS)
        self.step = max(step, 1) if all(float(value).is_integer() for value in values) else step
        self.first = math.floor(low / self.step + _ROUNDING)
        self.last = math.ceil(high / self.step - _ROUNDING)
        self.start = start
        self.end = end

    def place(self, value: float) -> float:
        share = (value / self.step - self.first) / (self.last - self.first)
        return round(self.start + share * (self.end - self.start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        largest = max(abs(self.first), abs(self.last)) * self.step
        unit, suffix = next((unit, suffix) for least, unit, suffix in _UNITS if largest >= least)
        decimals = max(0, -math.floor(math.log10(self.step / unit) + _ROUNDING))
        values = (k * self.step for k in range(self.first, self.last + 1))
        return [(self.place(value), f"{value / unit:,.{decimals}f}{suffix}" if value else "0") for value in values]


class Drawing(NamedTuple):
    """A chart in pixels, ready for the template."""

    x: Axis
    y: Axis
    shapes: list[Shape]


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def draw(chart: Chart) -> Drawing | None:
    """Lay the chart out; None if it has no finite point."""
    drawn = [(series, outline) for series in chart.series if (outline := _outline(series))]
    if not drawn:
        return None
    xs, ys = zip(*(point for series, outline in drawn for point in (*outline, *_band(series))), strict=True)
    x = Axis(xs, LEFT + _LEFT_INSET, RIGHT - _RIGHT_INSET)
    y = Axis(ys, BOTTOM, TOP)
    return Drawing(x, y, [_shape(series, outline, x, y) for series, outline in drawn])


def _finite(point: Iterable[float | None]) -> bool:
    return all(value is not None and math.isfinite(value) for value in point)


def _stairs(points: list[Point]) -> list[Point]:
    return points[:1] + [corner for (_, y), after in pairwise(points) for corner in ((after[0], y), after)]


def _outline(series: Series) -> list[Point]:
    points = list(filter(_finite, series.points))
    if series.style == "bars":
        half = (points[1][0] - points[0][0]) / 2 if len(points) > 1 else 0.5
        return [p for x, y in points for p in ((x - half, 0), (x - half, y), (x + half, y), (x + half, 0))]
    return _stairs(points) if series.style in ("steps", "bound") else points


def _band(series: Series) -> list[Point]:
    rows = list(filter(_finite, series.band))
    lows = [(x, low) for x, low, _ in rows]
    highs = [(x, high) for x, _, high in rows]
    return _stairs(lows) + _stairs(highs)[::-1] if series.style == "steps" else lows + highs[::-1]


def _path(points: list[Point], x: Axis, y: Axis) -> str:
    """Points within a pixel of the last one kept are dropped, so a long curve stays small."""
    kept: list[Point] = []
    for number, point in enumerate(points, 1):
        pixel = x.place(point[0]), y.place(point[1])
        if not kept or math.dist(pixel, kept[-1]) >= 1 or number == len(points):
            kept.append(pixel)
    return "M" + " ".join(f"{a:g},{b:g}" for a, b in kept) if kept else ""


def _shape(series: Series, outline: list[Point], x: Axis, y: Axis) -> Shape:
    if series.style == "dots":
        plans = series.plans or [""] * len(series.points)
        marked = [(point, plan) for point, plan in zip(series.points, plans, strict=True) if _finite(point)]
    elif series.style == "bars":
        marked = []
    else:  # A short line shows its points; other curves, where they end.
        marked = [
            (point, "")
            for point in (outline if series.style == "line" and len(outline) <= _MOST_MARKERS else outline[-1:])
        ]
    dots = [Dot(x.place(point[0]), y.place(point[1]), point, plan) for point, plan in marked]
    path = "" if series.style == "dots" else _path(outline, x, y)
    return Shape(series.name, series.style, path, _path(_band(series), x, y), dots)
