"""The program of Deng et al. 2023, (3.1) to (3.7), in which each pilot is given one whole schedule.

The paper multiplies two pilots' variables to match their ranks. Here `seat[p, m, s]` says which seat a schedule's
pairing is flown in, which makes that linear. The sweep over it is the paper's (5.4) to (5.7).
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Annotated, Any

import pyomo.environ as pyo
from pydantic import Field

from airopt.engine.run import Run
from airopt.models.formulation import Formulation
from airopt.models.objectives import PaperBlock
from airopt.models.rostering.seats import candidates_of, filled_seats, matching_ranks, read_roster, seat_variables
from airopt.problems.errors import InputError
from airopt.problems.rostering.obstacles import obstacles
from airopt.problems.rostering.residual import SEATS, Residual, base_of
from airopt.problems.rostering.tables import Month

MAX_SCHEDULES = 50_000
"""Schedules grow exponentially in number, and each is a binary. Past this, the model is refused by default."""

Schedule = tuple[int, ...]


def legal_schedules(base: Residual, pilot: int) -> Iterator[Schedule]:
    """The paper's `R_m`: every set of pairings that the pilot may fly, within rest and hours. The first is empty."""
    able = base.eligible[pilot].reshape(-1, 2).any(axis=1).nonzero()[0].tolist()
    predecessors = base.predecessors.tolist()
    minutes = base.minutes.tolist()
    stack: list[tuple[Schedule, int]] = [((), int(base.minutes_left[pilot]))]
    yield ()
    while stack:
        schedule, minutes_left = stack.pop()
        for p in able:
            if minutes[p] <= minutes_left and (not schedule or schedule[-1] < predecessors[p]):
                stack.append(((*schedule, p), minutes_left - minutes[p]))
                yield stack[-1][0]


class Data:
    """The paper's sets, by name.

    `schedules[m, r]` holds the positions of the pairings of pilot `m`'s schedule `r`, and `eligible[p, s]` the pilots
    who may take seat `s` of pairing `p`.
    """

    def __init__(self, month: Month, max_schedules: int) -> None:
        base = base_of(month)
        self.base = base
        self.position = {pilot.pilot: m for m, pilot in enumerate(base.pilots)}
        found = (((name, r), s) for name, m in self.position.items() for r, s in enumerate(legal_schedules(base, m)))
        self.schedules = dict(islice(found, max_schedules + 1))
        if len(self.schedules) > max_schedules:
            raise InputError(
                f"the paper's model lists every legal schedule, and {month.name} has more than {max_schedules:,}; "
                "use --method milp or the form milp, which assign seats instead, or raise --param max_schedules"
            )
        self.eligible = candidates_of(base, base.eligible)


def fairness(model: Any, data: Data) -> Any:
    """(3.1), with its absolute value, and a mean load that counts both seats."""
    base = data.base
    distance = {key: abs(int(base.minutes[list(flown)].sum()) - base.mean) for key, flown in data.schedules.items()}
    return sum(value / len(base.pilots) * model.x[key] for key, value in distance.items())


def satisfaction(model: Any, data: Data) -> Any:
    """(3.2), as the mean score of a seat."""
    base = data.base
    scores = {(m, r): int(base.scores[data.position[m], list(flown)].sum()) for (m, r), flown in data.schedules.items()}
    return sum(value / len(data.eligible) * model.x[key] for key, value in scores.items())


def two_qualified_pilots(model: Any, data: Data) -> None:
    """(3.3) and (3.4): each seat has one pilot, who holds the qualifications and whose schedule has the pairing."""
    holding = defaultdict(list)
    for (m, r), flown in data.schedules.items():
        for p in flown:
            holding[data.base.pairings[p].pairing, m].append(model.x[m, r])
    filled_seats(model, data.eligible)
    model.flown = pyo.Constraint(
        list(holding),
        rule=lambda _, p, m: sum(model.seat[p, m, s] for s in SEATS if (p, m, s) in model.seat) == sum(holding[p, m]),
    )


def one_speaker(model: Any, data: Data) -> None:
    """(3.5): at least one of the two speaks the pairing's language."""
    needs = {pairing.pairing: pairing.language for pairing in data.base.pairings if pairing.language is not None}

    def rule(_: Any, p: str) -> Any:
        return (
            sum(model.seat[p, m.pilot, s] for s in SEATS for m in data.eligible[p, s] if needs[p] in m.languages) >= 1
        )

    model.language = pyo.Constraint(list(needs), rule=rule)


def one_schedule_each(model: Any, data: Data) -> None:
    """(3.6): each pilot gets exactly one schedule, which may be the empty one."""
    own = defaultdict(list)
    for m, r in data.schedules:
        own[m].append(model.x[m, r])
    model.one_schedule = pyo.Constraint(list(own), rule=lambda _, m: sum(own[m]) == 1)


def build(month: Month, max_schedules: int = MAX_SCHEDULES) -> Formulation:
    """The Pyomo model of a month. It is refused if the month plainly has no roster, or has too many schedules."""
    if reasons := list(obstacles(month)):
        raise InputError(*reasons)
    data = Data(month, max_schedules)
    model = PaperBlock(month.name)
    model.x = pyo.Var(list(data.schedules), domain=pyo.Binary)  # (3.7)
    seat_variables(model, data.eligible)
    two_qualified_pilots(model, data)
    matching_ranks(model, data.eligible, month.rules)  # (3.3)
    one_speaker(model, data)
    one_schedule_each(model, data)
    return Formulation(model, [fairness(model, data), -satisfaction(model, data)], partial(read_roster, model, month))


def paper_model(month: Month, run: Run, *, max_schedules: Annotated[int, Field(ge=1)] = MAX_SCHEDULES) -> None:
    """The paper's program, swept by epsilon constraints. It lists every schedule, so the solver's bound is valid."""
    build(month, max_schedules).solve_in(run)
