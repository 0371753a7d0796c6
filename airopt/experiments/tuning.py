"""Taguchi's design of experiments: an orthogonal array of settings, judged by signal-to-noise ratios."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Any

from scipy import stats

from airopt.experiments.contest import Contest, contests
from airopt.experiments.figures import drawing
from airopt.experiments.jobs import Outcome, grid, rehearse
from airopt.experiments.runner import Runner
from airopt.problems.base import Instance
from airopt.problems.errors import InputError
from airopt.report.sheet import Cell, Share, Sheet
from airopt.solving.methods import Method, method_named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Levels = Mapping[str, Sequence[Any]]

_ARRAYS = {"L9(3^4)": (3, 4), "L25(5^6)": (5, 6)}
"""The most levels and parameters of each orthogonal array."""
_DEFAULT_FACTORS = (0.5, 1, 1.5)
_MOST_DEFAULT_PARAMETERS = 4
"""Three levels of four parameters fill the smaller array."""
_NO_PLAN = 1e-3
"""The quality of a run that found nothing: -60 dB."""


@dataclass(frozen=True)
class Tuning:
    """`qualities` has, for each trial, each run's share of the best result on its instance."""

    method: str
    array: str
    levels: Levels
    trials: Sequence[Mapping[str, Any]]
    qualities: Sequence[Sequence[float]]
    outcomes: Sequence[Outcome]

    @property
    def ratios(self) -> list[float]:
        return [signal_to_noise(qualities) for qualities in self.qualities]

    def effects(self, name: str) -> list[float]:
        """For each level of a parameter, the mean ratio of the trials that use it."""
        rated = list(zip(self.trials, self.ratios, strict=True))
        return [fmean(ratio for trial, ratio in rated if trial[name] == level) for level in self.levels[name]]

    @property
    def best(self) -> dict[str, Any]:
        """The level with the highest effect, for each parameter; of equals, the first."""
        effects = {name: [round(effect, 9) for effect in self.effects(name)] for name in self.levels}
        return {name: self.levels[name][values.index(max(values))] for name, values in effects.items()}

    def p_value(self, name: str) -> float | None:
        """The chance that noise alone parts a parameter's levels so far. None without two runs of each trial.

        Each instance and seed is a block, with a mean ratio for each level. The test is Friedman's, or Wilcoxon's
        signed-rank test for two levels.
        """
        by_level = []
        for level in self.levels[name]:
            trials = [runs for trial, runs in zip(self.trials, self.qualities, strict=True) if trial[name] == level]
            blocks = zip(*trials, strict=True)
            by_level.append([round(fmean(signal_to_noise([q]) for q in block), 9) for block in blocks])
        if len(by_level[0]) < 2:
            return None
        if all(ratios == by_level[0] for ratios in by_level):
            return 1.0
        test = stats.wilcoxon if len(by_level) == 2 else stats.friedmanchisquare
        return float(test(*by_level).pvalue)

    def trial_sheet(self) -> Sheet:
        rows: list[list[Cell]] = [
            [number, *map(str, trial.values()), Share(fmean(qualities)), signal_to_noise(qualities)]
            for number, (trial, qualities) in enumerate(zip(self.trials, self.qualities, strict=True), 1)
        ]
        note = "Quality is a run's share of the best hypervolume, or the least cost over its own."
        return Sheet(f"{self.array} trials of {self.method}", ["trial", *self.levels, "quality", "S/N"], rows, note)

    def effect_sheet(self) -> Sheet:
        best = self.best
        rows: list[list[Cell]] = [
            [name, str(level), effect, "best" if level == best[name] else "", self.p_value(name)]
            for name, levels in self.levels.items()
            for level, effect in zip(levels, self.effects(name), strict=True)
        ]
        note = (
            "In decibels: 0 means that every run matched the best. Of equal levels the first is chosen. "
            "Unless p is small, a parameter's levels cannot be told from noise."
        )
        return Sheet(f"Main effects on {self.method}", ["parameter", "level", "mean S/N", "choice", "p"], rows, note)

    def draw(self, panels: Sequence["Axes"]) -> None:
        """The main effects, a panel for each parameter."""
        for axes, (name, levels) in zip(panels, self.levels.items(), strict=True):
            if axes is not panels[0]:
                axes.sharey(panels[0])
            axes.plot([str(level) for level in levels], self.effects(name), "o-")
            axes.set(xlabel=name, ylabel="mean S/N (dB)")

    def figure(self) -> bytes:
        """The main effects as a PNG."""
        png = io.BytesIO()
        with drawing(f"Main effects on {self.method}", len(self.levels), png) as panels:
            self.draw(panels)
        return png.getvalue()


def signal_to_noise(qualities: Iterable[float]) -> float:
    """-10 log(MSD). Larger-is-better on a quality is the same as smaller-is-better on a cost over the least."""
    return -10 * math.log10(fmean(max(quality, _NO_PLAN) ** -2 for quality in qualities)) + 0.0  # Never -0.0.


def design(levels: Levels) -> tuple[str, list[dict[str, Any]]]:
    """The smaller array that fits, and its trials. A parameter with fewer levels than the array repeats some."""
    from pydoe import get_orthogonal_array

    if few := [name for name, values in levels.items() if len(values) < 2]:
        raise InputError(*(f"parameter {name} needs at least two levels" for name in few))
    for array, (most_levels, most_factors) in _ARRAYS.items():
        if 0 < len(levels) <= most_factors and max(map(len, levels.values())) <= most_levels:
            trials = [
                {name: values[row[k] % len(values)] for k, (name, values) in enumerate(levels.items())}
                for row in get_orthogonal_array(array)
            ]
            return array.partition("(")[0], trials
    raise InputError("tuning takes 1 to 6 parameters, of 2 to 5 levels each")


def levels_around_defaults(method: Method, fixed: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Half, once and one and a half times the default, for the first four numeric parameters."""
    levels: dict[str, list[Any]] = {}
    for name, default in ((name, setting.default) for name, setting in method.settings.items()):
        if type(default) not in (int, float) or name in fixed:
            continue
        allowed = []
        for value in dict.fromkeys(type(default)(round(default * factor, 6)) for factor in _DEFAULT_FACTORS):
            with suppress(InputError):
                allowed.append(method.parameters({**fixed, name: value})[name])
        if len(allowed) > 1 and len(levels) < _MOST_DEFAULT_PARAMETERS:
            levels[name] = allowed
    return levels


def tune(
    runner: Runner,
    instances: Sequence[Instance],
    method: str,
    levels: Levels,
    seeds: Iterable[int],
    *,
    params: Mapping[str, Any] | None = None,
    **options: Any,
) -> Tuning:
    """Run every trial on every instance and seed. `params` stay fixed; `options` are further fields of `Job`."""
    array, trials = design(levels)
    rehearse(instances[0], "baseline", **options)  # It is quick, and refuses a bad limit as every run would.
    jobs = []
    seeds = list(seeds)
    for number, trial in enumerate(trials, 1):
        settings = {**(params or {}), **trial}
        for instance in instances:
            method_named(instance.problem, method).parameters(settings)
        jobs += grid(instances, method, seeds, params=settings, label=f"trial {number}", **options)
    outcomes = runner.run(jobs)
    judged = contests(outcomes)
    qualities = [[q for contest in judged for q in _qualities(contest, label)] for label in judged[0].runs]
    return Tuning(method, array, levels, trials, qualities, outcomes)


def _qualities(contest: Contest, label: str) -> list[float]:
    if contest.has_fronts:
        return [volume or 0.0 for volume in contest.scores(label, "hypervolume")]
    # The unit added to both keeps a least cost of 0 from rating all other costs alike.
    least = contest.best or 0.0
    shift = 0 if least else 1
    return [0.0 if cost is None else (least + shift) / (cost + shift) for cost in contest.scores(label, "best")]
