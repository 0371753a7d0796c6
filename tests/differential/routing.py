"""Small `routing` days with awkward rules."""

from tests.routing.days import awkward_day, brute_force


def case(seed):
    day = awkward_day("routing", seed)
    return day, brute_force(day)


def variants():
    searched = {"airopt.models.routing.search.SMALL_DAY_FLIGHTS": 0}
    annealed = {"airopt.exact.routing.exact.TINY_DAY_FLIGHTS": 0}
    priced = {"airopt.exact.routing.exact.MOST_LISTED_PAIRINGS": 0}
    first_order = priced | {"airopt.exact.routing.bounds.MOST_SIMPLEX_FLIGHTS": -1}
    no_compact = {"airopt.exact.routing.auto.MOST_COMPACT_SIZE": -1}
    return [{}, annealed | searched, priced, annealed | priced | no_compact, first_order, annealed | first_order]
