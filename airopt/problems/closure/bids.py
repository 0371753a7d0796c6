"""Bidding for the duty that ends earliest."""

from collections import defaultdict
from typing import NamedTuple

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Crew


class Award(NamedTuple):
    """`winner` and `holder`, whose scheduled duty ends earliest, trade duties. They can be the same crew."""

    fleet: str
    winner: str
    holder: str
    lapsed: bool


def awards(day: Day) -> list[Award]:
    """Each fleet's award. It has lapsed if either duty has begun."""
    members = defaultdict[str, list[Crew]](list)
    for crew in day.crews:
        fleet = _home_fleet(day, crew)
        if fleet:
            members[fleet].append(crew)
    found = []
    for fleet, crews in members.items():
        bids = {crew.crew: crew.bid for crew in crews if crew.bid is not None}
        duties = {crew.crew: duty for crew in crews if (duty := day.schedule("crew", crew.crew))}
        if bids and duties:
            winner = max(bids, key=bids.__getitem__)
            holder = min(duties, key=lambda name: duties[name][-1].arrival)
            begun = any(map(day.has_left, duties[holder] + duties.get(winner, [])))
            found.append(Award(fleet, winner, holder, begun))
    return found


def awarded_crews(day: Day) -> dict[str, str]:
    """For each flight under an award that stands, the only crew that may operate it."""
    return {
        flight.flight: taker
        for _, winner, holder, lapsed in awards(day)
        if not lapsed
        for taker, giver in ((winner, holder), (holder, winner))
        for flight in day.schedule("crew", giver)
    }


def _home_fleet(day: Day, crew: Crew) -> str | None:
    """A crew with several licences bids in one fleet, so that no two awards can claim it."""
    duty = day.schedule("crew", crew.crew)
    if duty:
        return day.aircraft_named[duty[0].aircraft or ""].fleet
    return next(iter(crew.fleets), None)
