"""Small `rerouting` days with awkward rules, and often several absent crews."""

from tests.routing.days import awkward_day, brute_force, stretched


def case(seed):
    day = awkward_day("rerouting", seed)
    # A slower clock scales every earliest timetable, and so tries other grids and far larger coefficients.
    factor = (1, 1, 7, 60)[seed % 4]
    front = [(late, factor * longest, *rest) for late, longest, *rest in brute_force(day)]
    return stretched(day, factor), front


def variants():
    searched = {"airopt.models.routing.search.SMALL_DAY_FLIGHTS": 0}
    annealed = {"airopt.exact.routing.exact.TINY_DAY_FLIGHTS": 0}
    large = {"airopt.exact.routing.compact.SMALL_DAY_FLIGHTS": 0, "airopt.exact.routing.bounds.SMALL_DAY_FLIGHTS": 0}
    wide_slots = large | {
        "airopt.exact.routing.compact.FLIGHT_VARIABLES": 0,
        "airopt.exact.routing.bounds._MOST_SLOTS": 0,
    }
    return [
        {},
        annealed | searched,
        large,
        wide_slots,
        annealed | wide_slots | {"airopt.exact.routing.auto.MOST_COMPACT_SIZE": -1},
    ]
