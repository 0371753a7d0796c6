"""The five papers' studies, which `airopt reproduce` reruns.

A paper has a module here, named after its problem, that holds:

- `STUDIES: dict[str, Callable[[Study], None]]`, in the order to run. `--only NAME` picks some. The first line of a
  function's docstring heads its part of the report.
- `LEVELS: dict[str, dict[str, Sequence]]`, if the paper tunes: for each method, the levels of each parameter.
  They are the defaults of `airopt tune`.

    def table_5(study: Study) -> None:
        '''Table 5: the solver against the GA, by size.'''
        days = study.instances("recovery", ["five-flights", generate(16), generate(30)])
        exact = study.run(grid(days, "exact", time_limit=study.pick(600, quick=5)))
        ga = study.run(grid(days, "ga", study.seeds, params={"generations": study.pick(300, quick=20)}))
        judged = contests([*exact, *ga])  # Or contests(ga, known=exact), to list the GA alone.
        study.table("gaps", gap_sheet(judged))
        study.table("printed", Sheet("The paper's Table 5 beside ours", columns, rows, "Its data differ: ..."))
        with study.figure("convergence", "The GA's convergence", len(judged)) as panels:
            for axes, contest in zip(panels, judged, strict=True):
                draw_curves(axes, contest, "evaluations")

| Module of `experiments` | Has |
|---|---|
| `jobs` | `Job`, `grid`; `Outcome` with `.result`, `.front`, `.best`, `.seconds`, `.label`, `.error` |
| `contest` | `contests`; `Contest.scores(label, indicator)`, `.runs`, `.duels`, `.curve`, `.reference`, `.target` |
| `tables` | sheets of gaps, indicators, intervals, rank-sum tests, coverage and RPD; `deviations`; `share` |
| `figures` | `draw_fronts`, `draw_curves`, `draw_intervals` |
| `indicators`, `statistics` | the plain functions behind those: `hypervolume_share`, `summarise`, `rank_sum`, ... |

Hand `run` many jobs at once, since it spreads them over the cores. A job that an earlier study ran costs nothing.
Budget by `generations` or `evaluations` where you can: a job with a time limit, and any of `auto` or `exact`, starts
a process of its own. A job lists up to 100 points unless given `points`. Give each variant of a method a `label`,
and each variant of an instance a name (`dataclasses.replace(day, name=..., rules=...)`). Any run may fail or find no
plan, most of all on a user's instances.
"""

import inspect
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from airopt.experiments.figures import drawing
from airopt.experiments.jobs import Job, Outcome
from airopt.experiments.runner import Runner
from airopt.experiments.tables import failure_sheet
from airopt.experiments.tuning import Levels, Tuning, levels_around_defaults, tune
from airopt.instances.output import write_finished
from airopt.problems.base import Instance
from airopt.problems.errors import InputError, suggestion
from airopt.report.sheet import Sheet
from airopt.solving.loading import read
from airopt.solving.methods import method_named
from airopt.solving.registry import REGISTRY, problem_named, record_named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SEEDS = 10
QUICK_SEEDS = 2

T = TypeVar("T")


@dataclass
class Study:
    """What one study is given, and where it puts its tables and figures."""

    runner: Runner
    quick: bool = False
    seeds: range = range(SEEDS)
    own: Sequence[Instance] = ()
    """The instances that the user named, smallest first."""
    sheets: dict[str, Sheet] = field(default_factory=dict)
    figures: dict[str, bytes] = field(default_factory=dict)
    outcomes: list[Outcome] = field(default_factory=list)

    def pick(self, full: T, *, quick: T) -> T:
        return quick if self.quick else full

    def instances(self, problem: str, defaults: Iterable[str | Instance]) -> list[Any]:
        """The user's instances of this problem, if any (the two smallest under `--quick`); else the defaults."""
        own = [instance for instance in self.own if instance.problem == problem][: self.pick(None, quick=2)]
        return own or [read(default) if isinstance(default, str) else default for default in defaults]

    def run(self, jobs: Iterable[Job]) -> list[Outcome]:
        outcomes = self.runner.run(jobs)
        self.outcomes += outcomes
        return outcomes

    def tune(self, instances: Sequence[Instance], method: str, levels: Levels, **options: Any) -> Tuning:
        """Run a Taguchi design, by default over this study's seeds. `Tuning` has the sheets and the figure."""
        tuning = tune(self.runner, instances, method, levels, options.pop("seeds", self.seeds), **options)
        self.outcomes += tuning.outcomes
        return tuning

    def table(self, name: str, sheet: Sheet) -> None:
        """Add a table to the terminal and the report, and as `name.csv`."""
        self.sheets[name] = sheet

    @contextmanager
    def figure(self, name: str, title: str, panels: int = 1) -> Iterator[list["Axes"]]:
        """A list of matplotlib axes to draw on, which become `name.png`."""
        png = io.BytesIO()
        with drawing(title, panels, png) as axes:
            yield axes
        self.figures[name] = png.getvalue()


def paper_module(problem: str) -> ModuleType:
    if problem not in REGISTRY:
        raise InputError(f"there is no paper on {problem!r}{suggestion(problem, REGISTRY)}")
    return import_module(REGISTRY[problem].studies)


def default_levels(problem: str, method: str, fixed: Mapping[str, Any]) -> Levels:
    """The paper's levels for the parameters that are not fixed; where it has none, levels around the defaults."""
    printed = getattr(paper_module(problem), "LEVELS", {}).get(method, {})
    levels = {name: values for name, values in printed.items() if name not in fixed}
    if not (levels := levels or levels_around_defaults(method_named(problem, method), fixed)):
        raise InputError(f"{method} has no parameter to tune by default; give levels, as in --levels NAME=1,2,3")
    return levels


def own_instances(paper: str, places: Iterable[Path]) -> list[Instance]:
    """The paper's instances among those that the places are or hold, smallest first."""
    found = []
    for place in places:
        single = not place.is_dir() or (place / "rules.toml").exists()
        held = [] if single else [p for p in place.iterdir() if (p / "rules.toml").exists() or p.suffix == ".xlsx"]
        instances = [read(path) for path in sorted(held) or [place]]
        fitting = [i for i in instances if REGISTRY[i.problem].studies == record_named(paper).studies]
        if not fitting:
            raise InputError(f"{place}: holds no instance of {paper}")
        found += fitting
    return sorted(found, key=lambda instance: instance.size)


def reproduce(
    paper: str,
    runner: Runner,
    *,
    quick: bool = False,
    seeds: int | None = None,
    own: Sequence[Instance] = (),
    only: Sequence[str] = (),
) -> Iterator[tuple[str, Study]]:
    """Run a paper's studies, and yield each with its heading once it is written to the runner's folder."""
    studies: dict[str, Callable[[Study], None]] = paper_module(paper).STUDIES
    if unknown := [name for name in only if name not in studies]:
        raise InputError(*(f"{paper} has no study {name!r}{suggestion(name, studies)}" for name in unknown))
    count = seeds or (QUICK_SEEDS if quick else SEEDS)
    budget = "Quick budgets, which show that the studies run and settle no claim" if quick else "Full budgets"
    report = [f"# The studies of {problem_named(paper).paper}\n", f"{budget}; {count} seeds.\n"]
    for name in only or studies:
        study = Study(runner, quick, range(count), own)
        studies[name](study)
        if (failed := failure_sheet(study.outcomes)).rows:
            study.table("failed", failed)
        heading = (inspect.getdoc(studies[name]) or name).splitlines()[0].rstrip(".")
        report += [f"## {heading}\n", *(f"#{sheet.markdown()}" for sheet in study.sheets.values())]
        report += [f"![{figure}]({name}/{figure}.png)\n" for figure in study.figures]
        if runner.folder:
            files: dict[str, str | bytes] = {f"{table}.csv": sheet.csv() for table, sheet in study.sheets.items()}
            write_finished(runner.folder / name, files | {f"{n}.png": png for n, png in study.figures.items()})
            write_finished(runner.folder, {"report.md": "\n".join(report)})
        yield heading, study
