"""The fewest aircraft for a schedule that lists none."""

import dataclasses
from random import Random

import networkx as nx
import pytest

import airopt
from airopt.heuristics.routing.baseline import baseline_plan, fewest_aircraft_plan
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Flight, Rules
from airopt.problems.routing.fleet import fewest_routes, with_fewest_aircraft
from airopt.problems.routing.obstacles import obstacles
from tests.routing.days import brute_force, day_of

TURN = 30


def schedule(seed, size, fleets=((),), airports="ABCD", **rules):
    rng = Random(seed)
    flights = []
    for number in range(size):
        origin, destination = rng.sample(airports, 2)
        departure = 10 * rng.randrange(100)
        flights.append(
            Flight(
                flight=f"F{number}",
                origin=origin,
                destination=destination,
                departure=departure,
                arrival=departure + 10 * rng.randint(4, 12),
                fleets=rng.choice(fleets),
            )
        )
    return Day(problem="routing", flights=tuple(flights), aircraft=(), rules=Rules(turn_minutes=TURN, **rules))


def minimum_path_cover(flights):
    graph = nx.empty_graph(range(2 * len(flights)))
    for f, first in enumerate(flights):
        for g, second in enumerate(flights, len(flights)):
            if first.destination == second.origin and first.arrival + TURN <= second.departure:
                graph.add_edge(f, g)
    return len(flights) - len(nx.bipartite.maximum_matching(graph, top_nodes=range(len(flights)))) // 2


@pytest.mark.parametrize("seed", range(5))
def test_each_fleet_is_a_minimum_path_cover_and_one_fewer_is_an_obstacle(seed):
    day = with_fewest_aircraft(schedule(seed, 60, [("A319",), ("E190",)]))
    small, large = (minimum_path_cover([f for f in day.flights if fleet in f.fleets]) for fleet in ("E190", "A319"))
    (note,) = day.reading_notes
    assert "is the fewest" in note
    assert note.endswith(f"{small + large} aircraft (A319: {large}, E190: {small})")
    assert airopt.check(day, baseline_plan(day)).legal
    assert next(obstacles(dataclasses.replace(day, aircraft=day.aircraft[1:]))).startswith("Fleet A319 needs")


def test_a_cancelled_flight_needs_no_aircraft():
    day = with_fewest_aircraft(day_of("routing", "A B 0 60, A B 10 70", "cancel F1", fleet=0))
    assert len(day.aircraft) == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_tight_fleet_with_a_limit_on_legs_and_a_choice_of_fleets_has_a_plan(seed):
    day = with_fewest_aircraft(schedule(seed, 40, [("X",), ("Y",), ("X", "Y"), ()], max_aircraft_legs=3))
    assert airopt.check(day, fewest_aircraft_plan(day)).legal


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_on_the_fleet_holds(seed):
    day = schedule(seed, 6, airports="AB", max_aircraft_legs=2, max_crew_legs=1)
    fewer = with_fewest_aircraft(day).aircraft[: fewest_routes(day).bound - 1]
    assert not brute_force(dataclasses.replace(day, aircraft=fewer))


def test_a_limit_on_legs_that_greedy_routes_waste_is_met_with_the_fewest():
    day = airopt.read("taiwan-2")
    flights = tuple(flight.model_copy(update={"aircraft": None, "crew": None}) for flight in day.flights)
    rules = day.rules.model_copy(update={"max_aircraft_legs": 6})
    day = with_fewest_aircraft(dataclasses.replace(day, flights=flights, aircraft=(), rules=rules))
    assert len(day.aircraft) == len(flights) / 6
    assert "is the fewest" in day.reading_notes[-1]
    assert airopt.check(day, fewest_aircraft_plan(day)).legal


def test_a_fleet_above_its_bound_is_not_called_the_fewest():
    day = with_fewest_aircraft(day_of("routing", "A B 0 1, B A 1 2, A B 2 3, C D 0 1", fleet=0, max_aircraft_legs=2))
    assert day.reading_notes[-1].endswith("3 aircraft; it is not proven the fewest, but at least 2 are needed")
