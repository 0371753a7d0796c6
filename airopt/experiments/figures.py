"""Charts that studies share. Each draws on the axes that it is given."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle
from typing import TYPE_CHECKING, Any

from airopt.experiments.contest import Axis, Contest
from airopt.experiments.indicators import non_dominated
from airopt.experiments.statistics import summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A name with dollar signs is only a name.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "font.size": 9,
}
_PER_ROW = 3
"""More panels side by side would be too small to read on a page."""


@contextmanager
def drawing(title: str, panels: int, png: io.BytesIO) -> Iterator[list["Axes"]]:
    """Axes to draw on. At the end of the block the figure is written to `png`."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    columns = 2 if panels == 4 else min(panels, _PER_ROW)
    rows = math.ceil(panels / columns)
    with rc_context(_STYLE):
        figure = Figure(figsize=(max(6.0, 4.2 * columns), 3.4 * rows + 0.4), layout="constrained")
        figure.suptitle(title)
        yield [figure.add_subplot(rows, columns, number + 1) for number in range(panels)]
        figure.savefig(png, format="png", dpi=110)


def draw_fronts(axes: "Axes", contest: Contest) -> None:
    """Each method's best points over all its seeds, in the first two objectives."""
    (x, x_sign), (y, y_sign) = contest.problem.objectives[:2]
    for (label, runs), marker in zip(contest.runs.items(), cycle("os^vD<>Ph*")):
        points = non_dominated([point for run in runs for point in run.front])
        xs = [x_sign * p[0] for p in points]
        ys = [y_sign * p[1] for p in points]
        axes.plot(xs, ys, marker, fillstyle="none", label=label)
    axes.set(title=contest.instance.name, xlabel=x, ylabel=y)
    axes.legend()


def draw_curves(axes: "Axes", contest: Contest, axis: Axis = "seconds") -> None:
    """Each method's median convergence."""
    for label in contest.runs:
        curve = contest.curve(label, axis)
        axes.step([at for at, _ in curve], [value for _, value in curve], ".-", where="post", label=label)
    measure = "hypervolume, share of the best" if contest.has_fronts else contest.problem.objectives[0].name
    axes.set(title=contest.instance.name, xlabel=axis, ylabel=measure)
    axes.legend()


def draw_intervals(axes: "Axes", samples: Mapping[Any, Iterable[float | None]], **style: Any) -> None:
    """The mean of each sample with its 95% interval, over its key: a number or a name."""
    summaries = {key: summarise(values) for key, values in samples.items()}
    known = [(key, summary.mean, summary.high) for key, summary in summaries.items() if summary.mean is not None]
    half_widths = [0.0 if high is None else high - mean for _, mean, high in known]
    named = any(isinstance(key, str) for key in samples)
    style = {"fmt": "o" if named else "o-", "capsize": 3} | style
    axes.errorbar([key for key, _, _ in known], [mean for _, mean, _ in known], half_widths, **style)
