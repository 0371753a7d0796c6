"""All runs on one instance, measured against one bound, one reference front and one scale."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from airopt.engine.frontier import relative_gap
from airopt.experiments import indicators
from airopt.experiments.efficiency import optimisation_efficiency
from airopt.experiments.jobs import Outcome
from airopt.experiments.statistics import holm, rank_sum
from airopt.problems.base import Problem, Vector
from airopt.solving.registry import problem_named

Axis = Literal["seconds", "evaluations"]
_CURVE_STEPS = 50
"""The most points on a convergence curve. Each costs a hypervolume for every seed."""


class Indicator(NamedTuple):
    """`sign` is 1 where less is better, and -1 where more is."""

    sign: int
    measure: Callable[["Contest", Outcome], float | None]


def _pod(contest: "Contest", run: Outcome) -> float | None:
    rivals = contest.rival_fronts(run)
    return indicators.pod(run.front, rivals) if rivals else None


def _dea(contest: "Contest", run: Outcome) -> float:
    signs = [sign for _, sign in contest.problem.objectives]
    return indicators.dea(run.front, contest.reference, signs)


INDICATORS = {
    "best": Indicator(1, lambda contest, run: run.best),
    "gap": Indicator(1, lambda contest, run: relative_gap(run.front[0][0], contest.target)),
    "seconds": Indicator(1, lambda contest, run: run.seconds),
    "efficiency": Indicator(1, lambda contest, run: optimisation_efficiency(run.result) if run.result else None),
    "hypervolume": Indicator(-1, lambda contest, run: contest.hypervolume(run.front)),
    "IGD": Indicator(
        1, lambda contest, run: indicators.igd(contest.scale(run.front), contest.scale(contest.reference))
    ),
    "spread": Indicator(
        1, lambda contest, run: indicators.spread(contest.scale(run.front), contest.scale(contest.reference))
    ),
    "NPS": Indicator(-1, lambda contest, run: len(run.front)),
    "MNPS": Indicator(-1, lambda contest, run: indicators.mnps(run.front, contest.reference)),
    "POD": Indicator(-1, _pod),
    "coverage": Indicator(-1, lambda contest, run: indicators.coverage(run.front, contest.reference)),
    "DEA": Indicator(-1, _dea),
    "DM": Indicator(-1, lambda contest, run: indicators.dm(contest.scale(run.front))),
}


class Duel(NamedTuple):
    """A rank-sum test of two methods. `wins` is the chance that a run of the first beats one of the second."""

    first: str
    second: str
    wins: float
    p: float
    corrected: float


class Contest:
    """`runs` holds each method's outcomes, by label. Those in `known` only inform the bound and the reference."""

    def __init__(self, outcomes: Iterable[Outcome], known: Iterable[Outcome] = ()) -> None:
        self.runs: dict[str, list[Outcome]] = {}
        for outcome in outcomes:
            self.runs.setdefault(outcome.label, []).append(outcome)
        self.outcomes = [outcome for runs in self.runs.values() for outcome in runs]
        self.instance = self.outcomes[0].job.instance
        self.problem: Problem = problem_named(self.instance.problem)
        self._all = [*self.outcomes, *known]
        self._points = [point for outcome in self._all for point in outcome.front]
        self._scores: dict[tuple[str, str], list[float | None]] = {}

    @property
    def has_fronts(self) -> bool:
        return len(self.problem.objectives) > 1

    @property
    def headline(self) -> str:
        """The indicator by which methods are ranked."""
        return "hypervolume" if self.has_fronts else "best"

    # The first objective

    @cached_property
    def best(self) -> float | None:
        return min((point[0] for point in self._points), default=None)

    @cached_property
    def refuted(self) -> list[Outcome]:
        """The runs that claim a bound which another run's checked plan passes."""
        if self.best is None:
            return []
        claims = ((run, _bound_of(run)) for run in self._all)
        return [run for run, bound in claims if bound is not None and relative_gap(bound, self.best) > 0]

    @cached_property
    def bound(self) -> float | None:
        bounds = (_bound_of(run) for run in self._all if run not in self.refuted)
        return max((bound for bound in bounds if bound is not None), default=None)

    @property
    def against(self) -> str:
        """What gaps are measured against: "optimum", "bound", or "best found" where no run proved anything."""
        if self.best is None or self.bound is None:
            return "" if self.best is None else "best found"
        return "bound" if relative_gap(self.best, self.bound) else "optimum"

    @property
    def target(self) -> float:
        """The figure that `against` names. There must be a plan."""
        value = self.bound if self.against == "bound" else self.best
        assert value is not None
        return value

    # Fronts

    @cached_property
    def reference(self) -> list[Vector]:
        """The non-dominated points of all runs together."""
        return indicators.non_dominated(self._points)

    @cached_property
    def exact(self) -> bool:
        """Whether the reference is the true front: a run proved its own complete, and no other run adds to it."""
        whole = (run.front for run in self._all if run.front and run.result and run.result.complete)
        return any(indicators.coverage(front, self.reference) == 1 for front in whole)

    @cached_property
    def scale(self) -> indicators.Scale:
        return indicators.Scale.of(self._points)

    @cached_property
    def _whole_volume(self) -> float:
        return indicators.hypervolume(self.scale(self.reference))

    def hypervolume(self, front: list[Vector]) -> float:
        """As a share of the reference front's."""
        return indicators.hypervolume(self.scale(front)) / self._whole_volume if front else 0.0

    def rival_fronts(self, run: Outcome) -> list[list[Vector]]:
        return [other.front for other in self.outcomes if other.label != run.label and other.front]

    def coverage(self, label: str, other: str) -> float | None:
        """The mean coverage of the other method's fronts by this one's, over all pairs of their runs."""
        ours = [run.front for run in self.runs[label] if run.front]
        theirs = [run.front for run in self.runs[other] if run.front]
        shares = [indicators.coverage(a, b) for a in ours for b in theirs]
        return float(np.mean(shares)) if shares else None

    # Over seeds

    def scores(self, label: str, indicator: str) -> list[float | None]:
        """One of `INDICATORS` for each run of a method. A run with no plan has None, but a hypervolume of 0."""
        if (label, indicator) not in self._scores:
            measure = INDICATORS[indicator].measure
            needs_no_plan = indicator in ("hypervolume", "seconds", "NPS")
            runs = self.runs[label]
            self._scores[label, indicator] = [
                measure(self, run) if run.front or needs_no_plan else None for run in runs
            ]
        return self._scores[label, indicator]

    def duels(self, indicator: str, control: str | None = None) -> list[Duel]:
        """Test each pair of methods, or each method against `control`, and correct for the number of tests."""
        labels = [label for label, runs in self.runs.items() if len(runs) > 1]
        pairs = [(a, control) for a in labels if a != control] if control else list(combinations(labels, 2))
        sign = INDICATORS[indicator].sign
        tests = [rank_sum(self.scores(a, indicator), self.scores(b, indicator), sign) for a, b in pairs]
        corrected = holm([test.p for test in tests])
        return [Duel(*pair, test.wins, test.p, p) for pair, test, p in zip(pairs, tests, corrected, strict=True)]

    def curve(self, label: str, axis: Axis = "seconds") -> list[tuple[float, float]]:
        """The median over seeds of the headline indicator as the budget is spent, once most seeds have a plan."""
        return [(moment, float(np.median(values))) for moment, values in self.progress(label, axis)]

    def progress(self, label: str, axis: Axis) -> list[tuple[float, list[float]]]:
        """Moments of the budget, each with the headline indicator that every seed had reached by then."""
        results = [run.result for run in self.runs[label] if run.result]
        if not self._points or not results:
            return []
        finds = [
            [(getattr(m, axis), self.problem.vector(m.objectives)) for m in result.history if m.objectives]
            for result in results
        ]
        moments = np.unique([at for found in finds for at, _ in found] + [max(getattr(r, axis) for r in results)])
        curve = []
        for moment in moments[np.unique(np.linspace(0, len(moments) - 1, _CURVE_STEPS).astype(int))]:
            fronts = [[point for at, point in found if at <= moment] for found in finds]
            if 2 * sum(map(bool, fronts)) > len(fronts):
                values = [self.hypervolume(f) if self.has_fronts else min(f, default=[np.inf])[0] for f in fronts]
                curve.append((float(moment), values))
        return curve


def contests(outcomes: Iterable[Outcome], known: Iterable[Outcome] = ()) -> list[Contest]:
    """A contest for each instance, in the order in which they first appear."""

    def grouped(runs: Iterable[Outcome]) -> dict[object, list[Outcome]]:
        groups = defaultdict[object, list[Outcome]](list)
        for run in runs:
            groups[run.job.instance.name, run.record["instance_hash"], tuple(run.job.require)].append(run)
        return groups

    extra = grouped(known)
    return [Contest(group, extra[key]) for key, group in grouped(outcomes).items()]


def _bound_of(run: Outcome) -> float | None:
    """A lower bound on the first objective of all plans. A front's own bounds hold only beside their points."""
    result = run.result
    if not result or (result.plans and result.plans[0].bound is None):
        return None
    bounds = [moment.bound for moment in result.history]
    if result.plans and (result.complete or len(result.plans[0].objectives) == 1):
        bounds.append(result.plans[0].bound)
    return max((bound for bound in bounds if bound is not None), default=None)
