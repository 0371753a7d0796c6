"""Charts of lines, steps, dots and bars, and the geometry that the page's template draws as SVG."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

Point = tuple[float, float]

WIDTH, HEIGHT = 540, 300
LEFT, RIGHT, TOP, BOTTOM = 58, WIDTH - 20, 26, HEIGHT - 42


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
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""


class Dot(NamedTuple):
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
        low, high = min(values), max(values)
        if high - low <= 1e-9 * abs(high):
            margin = abs(high) / 10 or 1
            low, high = low - margin if low else 0, high + margin
        step = round_step((high - low) / 6)
        self.step = max(step, 1) if all(float(value).is_integer() for value in values) else step
        self.first, self.last = math.floor(low / self.step + 1e-9), math.ceil(high / self.step - 1e-9)
        self.start, self.end = start, end

    def place(self, value: float) -> float:
        share = (value / self.step - self.first) / (self.last - self.first)
        return round(self.start + share * (self.end - self.start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        largest = max(abs(self.first), abs(self.last)) * self.step
        unit, suffix = (1e6, "M") if largest >= 2e6 else (1e3, "k") if largest >= 1e5 else (1, "")
        decimals = max(0, -math.floor(math.log10(self.step / unit) + 1e-9))
        values = (k * self.step for k in range(self.first, self.last + 1))
        return [(self.place(value), f"{value / unit:,.{decimals}f}{suffix}" if value else "0") for value in values]


class Drawing(NamedTuple):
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
    x, y = Axis(xs, LEFT + 10, RIGHT - 4), Axis(ys, BOTTOM, TOP)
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
    lows, highs = [(x, low) for x, low, _ in rows], [(x, high) for x, _, high in rows]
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
        marked = [(point, "") for point in (outline if series.style == "line" and len(outline) <= 20 else outline[-1:])]
    dots = [Dot(x.place(point[0]), y.place(point[1]), point, plan) for point, plan in marked]
    path = "" if series.style == "dots" else _path(outline, x, y)
    return Shape(series.name, series.style, path, _path(_band(series), x, y), dots)
