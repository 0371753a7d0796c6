import numpy as np
import pytest

import airopt
from airopt.experiments.efficiency import optimisation_efficiency, ratio_to
from airopt.heuristics.passengers.encoding import FlightChromosome, LoopChromosome, pymoo_problem
from airopt.heuristics.passengers.genetic import mutation_shares, relative_density, survivors
from airopt.heuristics.passengers.loops import loops_by_hub
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Disruption, Rules
from airopt.problems.passengers.obstacles import obstacles
from airopt.solving.loading import generate
from tests.passengers.days import flight, random_day
from tests.support import front_of

GUANGZHOU = airopt.read("guangzhou")


def one_aircraft(*routes, **fields):
    flights = tuple(flight(f"F{k}", route, 100 * k, "T1") for k, route in enumerate(routes))
    return Day(problem="passengers", flights=flights, aircraft=(Aircraft(aircraft="T1", fleet="X"),), **fields)


def cancelled(result):
    return {leg.flight for leg in result.plans[0].plan.flights if leg.status == "cancelled"}


def test_the_baseline_is_the_papers_naturally_delayed_plan():
    result = airopt.solve(GUANGZHOU, "baseline")
    assert cancelled(result) == {"CZ1849", "CZ1850", "CZ1457", "CZ1458", "CZ1143", "CZ1144"}
    legs = result.plans[0].plan.flights
    assert sum((leg.departure or 0) > GUANGZHOU.flight_named[leg.flight].departure for leg in legs) == 6


def test_the_baseline_skips_a_loop_where_cutting_the_day_short_would_strand_the_aircraft():
    grounding = Disruption(kind="ground", target="T1", end=150)
    day = one_aircraft("HA", "AH", "HB", disruptions=(grounding,), rules=Rules(max_delay_minutes=60))
    assert cancelled(airopt.solve(day, "baseline")) == {"F0", "F1"}


def test_loops_start_at_the_hub():
    assert {hub: len(loops) for hub, loops in loops_by_hub(GUANGZHOU).items()} == {"CAN": 12}
    hubs = loops_by_hub(one_aircraft("AH", "HA", "AH", "HB", "BH", "HC"))
    assert [(loop.out.flight, loop.back.flight) for loop in hubs["H"]] == [("F1", "F2"), ("F3", "F4")]


@pytest.mark.parametrize("kind", [LoopChromosome, FlightChromosome])
def test_scores_of_genes_are_those_of_the_checker(kind):
    rng = np.random.default_rng(0)
    legal = 0
    for day in (*map(random_day, range(30)), generate("passengers", 90, closures=1)):
        if list(obstacles(day)):
            continue
        chromosome = kind(day)
        population = rng.integers(0, chromosome.choices + 1, (8, len(chromosome.choices)))
        for genes, vector, missing in zip(population, *chromosome.score(population), strict=True):
            verdict = airopt.check(day, chromosome.plan(genes))
            assert {violation.rule for violation in verdict.violations} == ({"overnight"} if missing else set())
            assert list(verdict.objectives.values()) == pytest.approx(vector)
            legal += verdict.legal
    assert legal > 50


def test_flights_outside_loops_stay_on_their_aircraft():
    day = generate("passengers", 91)
    looped = {f.flight for loops in loops_by_hub(day).values() for loop in loops for f in loop}
    plan = airopt.solve(day, "lbmga", params={"generations": 10}, isolate=False).plans[0].plan
    swapped = {leg.flight for leg in plan.flights if leg.aircraft not in (None, day.flight_named[leg.flight].aircraft)}
    assert swapped
    assert swapped <= looped < set(day.flight_named)


@pytest.mark.parametrize("method", ["lbmga", "ga"])
def test_a_seed_gives_the_same_plans_and_they_beat_the_baseline(method):
    first, second = (airopt.solve(GUANGZHOU, method, seed=1, params={"generations": 40}, isolate=False) for _ in "12")
    assert front_of(first) == front_of(second)
    assert optimisation_efficiency(first) < 0.9


def test_the_plain_ga_beats_the_baseline_of_a_large_day():
    result = airopt.solve(airopt.generate("passengers", 120), "ga", params={"generations": 40}, isolate=False)
    assert optimisation_efficiency(result) < 0.97


@pytest.mark.parametrize("method", ["lbmga", "ga", "random"])
def test_a_day_with_no_loop_keeps_its_plan(method):
    assert front_of(airopt.solve(one_aircraft("HA"), method, params={"generations": 2}, isolate=False)) == [(0, 0)]


def test_selection_goes_by_rank_and_then_by_density():
    scores = np.array([[0, 20], [3, 16], [4, 12], [10, 11], [11, 21]], float)
    assert relative_density(scores[:4])[1:3] == pytest.approx([5, 2**0.5])
    assert survivors(scores, 5) == [0, 3, 1, 2, 4]


def test_mutation_falls_from_the_mean_to_the_best():
    assert mutation_shares(np.array([0.0, 0.1, 0.4, 0.7, 0.8])) == pytest.approx([1, 1, 1, 0.25, 0])


def test_real_genes_decode_to_legal_plans():
    problem = pymoo_problem(GUANGZHOU)
    genes = np.vstack([np.random.default_rng(0).random((3, problem.n_var)), np.ones(problem.n_var)])
    for row, vector in zip(genes, problem.evaluate(genes)[0], strict=True):
        verdict = airopt.check(GUANGZHOU, problem.decode(row))
        assert verdict.legal
        assert list(verdict.objectives.values()) == pytest.approx(vector)


def test_efficiency_is_the_mean_ratio():
    assert ratio_to({"cost": 100, "utility_loss": 10}, {"cost": 50, "utility_loss": 1}) == pytest.approx(0.3)
    assert ratio_to({"cost": 100, "utility_loss": 0}, {"cost": 50, "utility_loss": 0}) == 0.75


@pytest.mark.parametrize("size", [1, 2, 7, 120])
def test_generated_days_are_seeded_and_have_a_legal_baseline(size):
    day = generate("passengers", size, 3, maintenance=0.3)
    assert day == generate("passengers", size, 3, maintenance=0.3)
    assert day.size == size
    assert airopt.solve(day, "baseline").plans


def test_no_loop_chromosome_costs_less_than_the_floor():
    chromosome = LoopChromosome(airopt.generate("passengers", 60), most_hubs=1)
    genes = np.random.default_rng(0).integers(chromosome.choices + 1, size=(50, len(chromosome.jobs)))
    costs = chromosome.score(np.vstack([genes, chromosome.naturally_delayed()]))[0][:, 0]
    assert 0 < chromosome.cost_floor() <= costs.min()
