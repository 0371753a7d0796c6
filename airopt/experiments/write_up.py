"""A comparison's tables, charts and verdict, and the files that hold them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

from airopt.experiments import tables
from airopt.experiments.comparison import Variant
from airopt.experiments.contest import INDICATORS, Axis, Contest
from airopt.experiments.indicators import non_dominated
from airopt.experiments.statistics import LEVEL, summarise
from airopt.report.charts import Chart, Series
from airopt.report.html import Section, comparison_page
from airopt.report.sheet import Cell, Sheet

_SUMMARY = ("gaps", "what-if", "fronts")
_TABLES = (*_SUMMARY, "coverage", "rpd", "intervals", "tests", "runs", "curves")
FILES = ("report.md", "report.html", *(f"{name}.csv" for name in _TABLES))


def summary_sheets(contests: Sequence[Contest], variants: Sequence[Variant] = ()) -> dict[str, Sheet]:
    """The tables that say something about these runs, by the name of their file."""
    sheets = {"gaps": tables.gap_sheet(contests), "what-if": _what_if_sheet(contests, variants)}
    if fronts := [contest for contest in contests if contest.has_fronts]:
        efficiency = ["efficiency"] if any(contest.problem.name == "passengers" for contest in fronts) else []
        sheets["fronts"] = tables.indicator_sheet(fronts, [*tables.FRONT_INDICATORS, *efficiency])
        if rivals := [contest for contest in fronts if len(contest.runs) > 1]:
            sheets |= {"coverage": tables.coverage_sheet(rivals), "rpd": tables.rpd_sheet(rivals)}
    if seeded := [contest for contest in contests if len(contest.outcomes) > len(contest.runs)]:
        sheets |= {"intervals": tables.interval_sheet(seeded), "tests": tables.rank_sum_sheet(seeded)}
    return {name: sheet for name, sheet in sheets.items() if sheet.rows}


def _what_if_sheet(contests: Sequence[Contest], variants: Sequence[Variant]) -> Sheet:
    """For each choice of the swept settings, the plan of any run that is best in the first objective."""
    named = {variant.instance.name: variant for variant in variants if variant.swept}
    lines = list[dict[str, Cell]]()
    first_values = dict[str, float]()
    for contest in (contest for contest in contests if contest.instance.name in named):
        variant = named[contest.instance.name]
        line: dict[str, Cell] = {"instance": variant.origin, **{k: str(v) for k, v in variant.swept.items()}}
        plans = [plan for run in contest.outcomes if run.result for plan in run.result.plans]
        if plans and contest.best is not None:
            best = min(plans, key=lambda plan: contest.problem.vector(plan.objectives))
            change = contest.best - first_values.setdefault(variant.origin, contest.best)
            line |= {**best.objectives, "change": change, "proven": contest.against == "optimum"}
            line |= {f"of it {part}": value for part, value in best.parts.items() if value}
        lines.append(line)
    columns = list(dict.fromkeys(column for line in lines for column in line))
    note = "The best plan of any run in the first objective, and its change from the first choice."
    return Sheet("What if", columns, [[line.get(column) for column in columns] for line in lines], note)


def verdict(contests: Sequence[Contest]) -> str:
    """Which method leads where, whether the tests bear that out, and how many runs failed."""
    runs = [run for contest in contests for run in contest.outcomes]
    if failed := sum(bool(run.error) for run in runs):
        warning = f"{failed} of {len(runs)} runs failed, and count as having no plan; the same command does them again."
        return warning if failed == len(runs) else f"{_standing(contests)} {warning}"
    return _standing(contests)


def _standing(contests: Sequence[Contest]) -> str:
    leads = Counter[str]()
    significant_leads = Counter[str]()
    for contest in contests:
        leaders = _leaders(contest)
        leads.update(leaders)
        decided = [duel for duel in contest.duels(contest.headline) if duel.corrected < LEVEL]
        winners = Counter(duel.first if duel.wins > 0.5 else duel.second for duel in decided)
        significant_leads.update(label for label in leaders if winners[label] == len(contest.runs) - 1 > 0)
    if not leads:
        return "No run found a legal plan."

    def named(counts: Counter[str]) -> str:
        where = " on {} of {} instances" if len(contests) > 1 else ""
        return ", ".join(label + where.format(count, len(contests)) for label, count in counts.most_common())

    tested = (
        f"Significantly ahead of all others: {named(significant_leads)}."
        if significant_leads
        else "No lead over all others is significant."
    )
    return f"Best or equal best in the mean: {named(leads)}. {tested}"


def _leaders(contest: Contest) -> list[str]:
    """A method that finds a plan more often leads one that has the better mean over fewer plans."""
    sign = INDICATORS[contest.headline].sign
    ranks = {}
    for label, runs in contest.runs.items():
        if legal := sum(bool(run.front) for run in runs):
            mean = summarise(contest.scores(label, contest.headline)).mean or 0.0
            # Means that agree to seven digits are equal, so that rounding error picks no leader.
            ranks[label] = (-legal, float(f"{sign * mean:.7g}"))
    return [label for label, rank in ranks.items() if rank == min(ranks.values())]


def files(
    contests: Sequence[Contest], sheets: Mapping[str, Sheet], axis: Axis, facts: Mapping[str, Cell]
) -> dict[str, str]:
    """The text of each of `FILES` that applies."""
    curves = [[_series(contest, label, axis) for label in contest.runs] for contest in contests]
    rows: list[list[Cell]] = [
        [contest.instance.name, series.name, moment, value]
        for contest, drawn in zip(contests, curves, strict=True)
        for series in drawn
        for moment, value in series.points
    ]
    runs = tables.run_sheet(contests)
    every = {**sheets, "runs": runs, "curves": Sheet("Convergence", ["instance", "method", axis, "median"], rows)}
    title = "Comparison of methods"
    conclusion = verdict(contests)
    sections = [Section("Summary", [sheet for name, sheet in sheets.items() if name in _SUMMARY])]
    sections += [Section(c.instance.name, _charts(c, drawn, axis)) for c, drawn in zip(contests, curves, strict=True)]
    if details := [sheet for name, sheet in sheets.items() if name not in _SUMMARY]:
        sections.append(Section("Statistics", details))
    sections.append(Section("Runs", [Sheet(runs.title, runs.columns[:-4], [row[:-4] for row in runs.rows])]))
    setup = Sheet("Set-up", ["setting", "value"], list(facts.items()), conclusion)
    return {f"{name}.csv": sheet.csv() for name, sheet in every.items()} | {
        "report.md": "\n".join([f"# {title}\n", *(sheet.markdown() for sheet in (setup, *sheets.values()))]),
        "report.html": comparison_page(title, conclusion, sections, facts),
    }


def _series(contest: Contest, label: str, axis: Axis) -> Series:
    progress = contest.progress(label, axis)
    band = [(at, min(values), max(values)) for at, values in progress if len(values) > 1 and max(values) < math.inf]
    return Series(label, [(at, median(values)) for at, values in progress], "steps", band)


def _charts(contest: Contest, curves: list[Series], axis: Axis) -> list[Chart]:
    (first, _), *others = contest.problem.objectives
    if not others and contest.against in ("optimum", "bound"):
        end = max((at for series in curves for at, _ in series.points), default=0.0)
        curves = [*curves, Series(contest.against, [(0.0, contest.target), (end, contest.target)], "bound")]
    measure = "hypervolume, share of the best" if others else first
    charts = [Chart("Convergence", axis, measure, curves, "The median over seeds, shaded from worst to best.")]
    fronts = {label: non_dominated([p for run in runs for p in run.front]) for label, runs in contest.runs.items()}
    for k, (name, sign) in enumerate(others, 1):
        dots = [Series(label, [(p[0], sign * p[k]) for p in front], "dots") for label, front in fronts.items()]
        charts.append(Chart("Fronts", first, name, dots, "Each method's best points over all seeds."))
    return charts
