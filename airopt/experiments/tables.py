"""The tables of a comparison."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence

from airopt.experiments.contest import INDICATORS, Contest
from airopt.experiments.indicators import rpd
from airopt.experiments.jobs import Outcome
from airopt.experiments.statistics import LEVEL, summarise
from airopt.report.sheet import Cell, Share, Sheet

FRONT_INDICATORS = ("hypervolume", "IGD", "spread", "NPS", "MNPS", "POD", "coverage", "DEA", "DM")
_SHARES = ("gap", "hypervolume", "POD", "coverage")


def share(value: float | None) -> Share | None:
    return None if value is None else Share(value)


def _cell(indicator: str, value: float | None) -> Cell:
    return share(value) if indicator in _SHARES else value


def _entries(contests: Iterable[Contest]) -> list[tuple[Contest, str]]:
    return [(contest, label) for contest in contests for label in contest.runs]


def _least(values: Iterable[float | None]) -> float | None:
    return min((value for value in values if value is not None), default=None)


def gap_sheet(contests: Sequence[Contest], title: str = "Gaps") -> Sheet:
    """Khiabani et al.'s Table 5, for any methods, in the first objective."""
    rows: list[list[Cell]] = []
    for contest, label in _entries(contests):
        values = contest.scores(label, "best")
        gaps = contest.scores(label, "gap")
        summary = summarise(values)
        legal = sum(value is not None for value in values)
        row: list[Cell] = [contest.instance.name, contest.instance.size, label, len(values), legal]
        row += [_least(values), summary.mean, summary.deviation, summarise(contest.scores(label, "seconds")).mean]
        row += [share(_least(gaps)), share(summarise(gaps).mean), contest.against]
        rows.append([*row, contest.target if contest.against else None, _trouble(contest, label)])
    columns = ["instance", "size", "method", "runs", "legal", "best", "mean", "std", "seconds"]
    columns += ["best gap", "mean gap", "gap to", "target", "remark"]
    if not any(row[-1] for row in rows):
        columns = columns[:-1]
        rows = [row[:-1] for row in rows]
    names = " or ".join(dict.fromkeys(contest.problem.objectives[0].name for contest in contests))
    return Sheet(title, columns, rows, f"Figures are {names}, over the runs with a legal plan. {_GAP_NOTE}")


_GAP_NOTE = (
    "A gap is (value - target) / value. The target is the proven optimum, else the best bound that a run proved, "
    "else only the best value found."
)


def _trouble(contest: Contest, label: str) -> str:
    def trouble(run: Outcome) -> str:
        if run in contest.refuted:
            return "another run's plan refutes its bound, which is ignored"
        if run.result and not run.front:
            return "proven infeasible" if run.result.status == "infeasible" else "no legal plan found"
        return f"failed: {run.error}" if run.error else ""

    counts = Counter(filter(None, map(trouble, contest.runs[label])))
    return "; ".join(f"{text} ({count} of {len(contest.runs[label])})" for text, count in counts.most_common(2))


def indicator_sheet(
    contests: Sequence[Contest], names: Sequence[str] = FRONT_INDICATORS, title: str = "Fronts"
) -> Sheet:
    """The mean of each indicator over seeds."""
    rows: list[list[Cell]] = [
        [c.instance.name, label, *(_cell(n, summarise(c.scores(label, n)).mean) for n in names), _reference(c)]
        for c, label in _entries(contests)
    ]
    note = (
        "Means over seeds. All methods share one scale and one reference point; hypervolume is a share of the "
        "reference front's. Less is better for IGD, spread and efficiency, more for the others."
    )
    return Sheet(title, ["instance", "method", *names, "reference"], rows, note)


def _reference(contest: Contest) -> str:
    return f"{'exact front' if contest.exact else 'best of all runs'} ({len(contest.reference)})"


def interval_sheet(
    contests: Sequence[Contest], names: Sequence[str] = (), title: str = "Confidence intervals"
) -> Sheet:
    """By default, of each contest's headline indicator."""
    rows: list[list[Cell]] = [
        [c.instance.name, label, _name(c, name), *(_cell(name, figure) for figure in summarise(c.scores(label, name)))]
        for c, label in _entries(contests)
        for name in names or [c.headline]
    ]
    columns = ["instance", "method", "measure", "mean", "std", "median", "95% low", "95% high"]
    return Sheet(title, columns, rows, "Student's interval for the mean over seeds.")


def _name(contest: Contest, indicator: str) -> str:
    return contest.problem.objectives[0].name if indicator == "best" else indicator


def rank_sum_sheet(
    contests: Sequence[Contest], names: Sequence[str] = (), control: str | None = None, title: str = "Rank-sum tests"
) -> Sheet:
    """Each pair of methods, or each method against `control`; by default in the headline indicator."""
    rows: list[list[Cell]] = []
    for contest in contests:
        for name in names or [contest.headline]:
            for first, second, wins, p, corrected in contest.duels(name, control):
                better = "not shown" if corrected >= LEVEL else first if wins > 0.5 else second
                rows.append([contest.instance.name, _name(contest, name), first, second, Share(wins), p, corrected])
                rows[-1].append(better)
    columns = ["instance", "measure", "method", "against", "wins", "p", "corrected p", "better"]
    note = (
        f"Wilcoxon's two-sided test at {LEVEL}, with Holm's correction over the tests of one instance and measure. "
        "Wins is the chance that a run of the method beats one of the other; a run with no plan ranks last."
    )
    return Sheet(title, columns, rows, note)


def coverage_sheet(contests: Sequence[Contest], title: str = "Coverage") -> Sheet:
    labels = list(dict.fromkeys(label for _, label in _entries(contests)))
    rows: list[list[Cell]] = [
        [c.instance.name, a, *(share(c.coverage(a, b)) if b in c.runs and b != a else None for b in labels)]
        for c, a in _entries(contests)
    ]
    note = "The share of the column's points that the row's front matches or dominates, over all pairs of runs."
    return Sheet(title, ["instance", "method", *(f"of {label}" for label in labels)], rows, note)


def deviations(contests: Sequence[Contest], indicator: str) -> dict[str, list[float | None]]:
    """For each method, its RPD on each instance: how far its mean lies from the best method's."""
    found: dict[str, list[float | None]] = {}
    for contest in contests:
        means = {label: summarise(contest.scores(label, indicator)).mean for label in contest.runs}
        known = {label: mean for label, mean in means.items() if mean is not None}
        for label, mean in known.items():
            best = min(known.values(), key=lambda value: INDICATORS[indicator].sign * value)
            found.setdefault(label, []).append(rpd(mean, best))
    return found


def rpd_sheet(
    contests: Sequence[Contest], names: Sequence[str] = ("hypervolume", "POD", "NPS", "DEA", "DM"), title: str = "RPD"
) -> Sheet:
    rows: list[list[Cell]] = []
    for name in names:
        for label, values in deviations(contests, name).items():
            summary = summarise(values)
            rows.append([name, label, *map(share, (summary.mean, summary.low, summary.high))])
    note = "Relative deviation from the best method's mean; the interval is over instances. Less is better."
    return Sheet(title, ["indicator", "method", "mean RPD", "95% low", "95% high"], rows, note)


def failure_sheet(outcomes: Iterable[Outcome]) -> Sheet:
    rows: list[list[Cell]] = [
        [run.job.instance.name, run.label, run.job.seed, run.error] for run in outcomes if run.error
    ]
    note = "Each counts as a run with no plan. The same command does them again."
    return Sheet("Runs that failed", ["instance", "method", "seed", "error"], rows, note)


def run_sheet(contests: Sequence[Contest], title: str = "Runs") -> Sheet:
    rows: list[list[Cell]] = []
    for contest, label in _entries(contests):
        gaps = contest.scores(label, "gap")
        volumes = contest.scores(label, "hypervolume") if contest.has_fronts else [None] * len(gaps)
        for run, gap, volume in zip(contest.runs[label], gaps, volumes, strict=True):
            result = run.result
            row: list[Cell] = [contest.instance.name, label, run.job.seed, result.status if result else "failed"]
            row += [len(run.front), run.best, share(gap), share(volume), run.seconds]
            row += [result.evaluations if result else None]
            settings = json.dumps(dict(result.parameters if result else run.job.params), default=str)
            rows.append([*row, settings, run.record["instance_hash"], run.folder, run.error])
    columns = ["instance", "method", "seed", "status", "plans", "best", "gap", "hypervolume", "seconds", "evaluations"]
    return Sheet(title, [*columns, "parameters", "instance hash", "folder", "error"], rows)
