"""One annealing run on a weighted sum of cost and utility loss, from a plan to a plan."""

import math
import time
from collections import defaultdict

import numpy as np

from airopt.engine.run import Run
from airopt.heuristics.passengers.search.metropolis import metropolis
from airopt.heuristics.passengers.search.state import NOBODY, TRIALS, state_of
from airopt.heuristics.passengers.seating import Seating
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.passengers.residual import residual_of
from airopt.problems.passengers.routes import Route

_LONG_DELAY = 150
"""The unit of temperature is the cost of an average flight's delay by so many minutes, or its cancellation if less."""
_HOTTEST = 0.15
_COLDEST = 0.004
_QUENCHED = 1e-5
"""The last steps take no worse plan, and undo the swaps that gain nothing."""
_QUENCH_SHARE = 0.06
_SWAP_COST = 2e-4
"""Of a flight on another aircraft than scheduled, in that unit. It only breaks ties."""
_STRAY_CANCELLATIONS = 20
"""An aircraft that ends the day astray costs more than so many of the dearest flights, and so is never worth it."""

_LEAST_STEPS = 40
_MOST_MOVES_PER_STEP = 100_000
"""Between two steps the temperature falls and the clock is read, which must happen several times a second."""
_TIME_SHARE = 0.9
"""Of the remaining time, the most that a run takes. The rest is for checking its plan."""


class Annealer:
    """Holds the search's arrays for one day. `seeds` are the flights that a move can change."""

    def __init__(self, day: Day, run: Run) -> None:
        self._day = day
        self._run = run
        self._rng = run.generator()
        self._index = {flight.flight: index for index, flight in enumerate(day.flights)}
        self.residual = residual_of(day)
        self.state = state_of(day, self.residual, [self._index[flight.flight] for flight in Seating(day).queue])
        self._idle_surplus = self.state.surplus.copy()
        flights = self.state.flights
        is_fixed = self.state.aircraft["maintenance"][flights["scheduled_aircraft"]] > 0
        self.seeds = np.flatnonzero(self.residual.undecided & ~is_fixed & (flights["first"] <= flights["last"]))
        self._sweeps_made = 0.0
        self._seconds_spent = 0.0

    def sweeps_within(self, seconds: float) -> float:
        """How many sweeps fit in this time, at the pace so far; infinite before the first run."""
        return _TIME_SHARE * seconds * self._sweeps_made / self._seconds_spent if self._seconds_spent else math.inf

    def anneal(self, start: FlightPlan, loss_weight: float, sweeps: float, heat: float) -> FlightPlan:
        """Make `sweeps` moves for each flight, from a share `heat` of the highest temperature.

        The run cools faster if time is short. The routes of `start` must be legal but for where they end.
        """
        run = self._run
        self._load(start)
        unit = self._weigh(loss_weight)
        flights = self.state.flights
        dearest = flights["cancel_cost"] + flights["wishing"] * flights["transfer_gain"]
        dearest += flights["delay_rate"] * np.maximum(flights["last"] - flights["scheduled"], 0)
        stray_cost = _STRAY_CANCELLATIONS * (float(dearest.max()) + unit)

        moves = sweeps * len(self.seeds)
        step = int(min(moves / _LEAST_STEPS + 1, _MOST_MOVES_PER_STEP))
        metropolis(self.state, self.seeds, 0, unit, stray_cost, 0)  # Compiling must not count as time spent cooling.
        started = time.monotonic()
        seconds = _TIME_SHARE * run.deadline.remaining
        made = 0
        progress = 0.0
        while progress < 1 and seconds and not run.stopped:
            temperature = unit * _temperature(progress, heat)
            metropolis(self.state, self.seeds, step, temperature, stray_cost, int(self._rng.integers(2**31)))
            made += step
            run.evaluations += step
            progress = max(made / moves, (time.monotonic() - started) / seconds)
        self._sweeps_made += made / len(self.seeds)
        self._seconds_spent += time.monotonic() - started
        return Seating(self._day, loss_weight).plan(self._routes())

    def _weigh(self, loss_weight: float) -> float:
        """Set the flights' costs, and return the unit of temperature."""
        residual = self.residual
        flights = self.state.flights
        flights["delay_rate"] = residual.delay_rate
        flights["wait_rate"] = residual.wait_rate
        flights["transfer_gain"] = residual.refund + loss_weight * residual.loss
        flights["cancel_cost"] = residual.refund * (residual.passengers - residual.wishing)
        cancellation = flights["cancel_cost"] + residual.wishing * flights["transfer_gain"]
        sizes = (cancellation[self.seeds].mean(), _LONG_DELAY * residual.delay_rate[self.seeds].mean())
        unit = float(min((size for size in sizes if size), default=1.0))
        flights["swap_cost"] = _SWAP_COST * unit
        return unit

    def _load(self, plan: FlightPlan) -> None:
        state = self.state
        routes = defaultdict(list)
        for leg in sorted(plan.flights, key=lambda leg: leg.departure or 0):
            if leg.status != "cancelled" and self.residual.undecided[self._index[leg.flight]]:
                routes[leg.aircraft].append(self._index[leg.flight])
        state.flights["aircraft"] = NOBODY
        state.surplus[:] = self._idle_surplus
        longest = max(map(len, routes.values()), default=0)
        if longest > state.routes.shape[1]:  # Another method's plan.
            state = self.state = state._replace(routes=np.zeros((len(state.aircraft), longest), np.int64))
        for row, tail in enumerate(self._day.aircraft, TRIALS):
            route = routes[tail.aircraft]
            aircraft = state.aircraft[row]
            aircraft["legs"] = len(route)
            aircraft["most_legs"] = max(aircraft["most_legs"], len(route))
            state.routes[row, : len(route)] = route
            if route:
                state.surplus[aircraft["fleet"], aircraft["start"]] -= 1
                state.surplus[aircraft["fleet"], state.flights["destination"][route[-1]]] += 1

    def _routes(self) -> dict[str, Route]:
        state = self.state
        departures = state.flights["departure"].tolist()
        routes = {}
        for row, tail in enumerate(self._day.aircraft, TRIALS):
            route = state.routes[row, : state.aircraft["legs"][row]].tolist()
            routes[tail.aircraft] = tuple((self._day.flights[index], departures[index]) for index in route)
        return routes


def _temperature(progress: float, heat: float) -> float:
    """Geometric cooling, and then a quench."""
    if progress > 1 - _QUENCH_SHARE:
        return _QUENCHED
    hottest = heat * _HOTTEST
    return float(hottest * (_COLDEST / hottest) ** (progress / (1 - _QUENCH_SHARE)))
