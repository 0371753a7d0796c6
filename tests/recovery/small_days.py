"""Tiny random days, and their optimum by trying every plan. The search reads the tables and none of our rules."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise, product
from random import Random

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import (
    Aircraft,
    Airport,
    Costs,
    Crew,
    Disruption,
    Flight,
    FlightPlan,
    Leg,
    Move,
    Partner,
    Rules,
)

PRICES = {
    "delay_minute": [0, 0.5, 1, 1, 3],
    "cancellation": [40, 200, 600, 600],
    "crew_swap": [0, 7, 30],
    "aircraft_swap": [0, 11, 40],
    "deadhead": [0, 5, 25],
    "rebooking": [0, 3, 3, 30],
    "refund": [20, 90],
}


def random_day(seed, flights=None):
    """Between them, these days use every rule, cost and kind of disruption, and leave each limit out."""
    rng = Random(seed)

    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    airports, fleets = "HAB"[: rng.choice([2, 3, 3, 3])], ("X", "Y")[: rng.choice([1, 1, 2])]
    aircraft = [
        Aircraft(
            aircraft=f"T{n}",
            fleet=rng.choice(fleets),
            seats=sometimes(0.9, rng.randint(3, 7)),
            start=sometimes(0.5, "H", rng.choice(airports)),
            maintenance=rng.random() < 0.12,
        )
        for n in range(rng.choice([2, 2, 3]))
    ]
    crews = [
        Crew(crew=f"C{n}", fleets=sometimes(0.5, fleets, (tail.fleet,)), start=tail.start)
        for n, tail in enumerate(aircraft[:2])
    ]
    crews += [
        Crew(crew=f"R{n}", fleets=sometimes(0.7, fleets, fleets[:1]), start=rng.choice(airports), reserve=True)
        for n in range(rng.choice([0, 1, 1, 2]))
    ]
    places, clocks, schedule = [tail.start for tail in aircraft], [rng.randint(360, 440) for _ in aircraft], []
    for number in range(flights or min(rng.choice([3, 4, 4, 5, 5]), len(airports) + 2)):
        n = number if number < 2 else rng.randrange(2)
        destination = rng.choice([airport for airport in airports if airport != places[n]])
        arrival = clocks[n] + rng.randint(30, 70)
        schedule.append(
            Flight(
                flight=f"F{number}",
                origin=places[n],
                destination=destination,
                departure=clocks[n],
                arrival=arrival,
                aircraft=f"T{n}",
                crew=sometimes(0.9, f"C{n}", rng.choice(crews).crew),
                passengers=rng.randint(0, 4),
                fleets=sometimes(0.2, (aircraft[n].fleet,), ()),
                **{name: sometimes(0.15, rng.choice(values)) for name, values in PRICES.items()},
            )
        )
        places[n], clocks[n] = destination, arrival + rng.randint(15, 70)

    def disruption():
        flight = rng.choice(schedule)
        kind = rng.choice(["delay", "delay", "cancel", "ground", "absent", "close", "ground_stop"])
        if kind in ("delay", "cancel"):
            minutes = rng.randint(10, 100) if kind == "delay" else None
            return Disruption(kind=kind, target=flight.flight, minutes=minutes)
        airport = rng.choice([flight.origin, flight.destination])
        target = {"ground": flight.aircraft, "absent": flight.crew}.get(kind, airport)
        start = flight.departure + rng.randint(-30, 60)
        end = sometimes(0.9, start + rng.randint(10, 110))
        return Disruption(kind=kind, target=target, start=sometimes(0.9, start), end=end)

    def partner(name, flight):
        departure = flight.departure + rng.randint(-20, 120)
        trip = {"origin": flight.origin, "destination": flight.destination}
        return Partner(flight=name, departure=departure, arrival=departure + 50, free_seats=rng.randint(1, 3), **trip)

    return Day(
        problem="recovery",
        name=f"small-{seed}",
        flights=tuple(rng.sample(schedule, len(schedule))),
        aircraft=tuple(aircraft),
        crews=tuple(crews),
        airports=tuple(Airport(airport=name, maintenance=rng.random() < 0.6) for name in airports),
        partners=tuple(partner(f"P{n}", rng.choice(schedule)) for n in range(rng.choice([0, 0, 1, 2]))),
        disruptions=tuple(disruption() for _ in range(rng.randint(1, 3))),
        rules=Rules(
            turn_minutes=rng.choice([0, 15, 30]),
            sit_minutes=rng.choice([0, 20, 45]),
            max_delay_minutes=sometimes(0.65, rng.randint(40, 180)),
            max_duty_minutes=sometimes(0.5, rng.randint(110, 280)),
            max_flying_minutes=sometimes(0.35, rng.randint(70, 160)),
            max_aircraft_legs=sometimes(0.25, rng.randint(2, 3)),
            max_crew_legs=sometimes(0.3, rng.randint(1, 3)),
            curfew=sometimes(0.25, max(clocks) + rng.randint(-30, 60)),
            now=sometimes(0.3, rng.randint(370, 520)),
        ),
        costs=Costs(
            aircraft_out_of_position=rng.choice([0, 60, 300]),
            crew_out_of_position=rng.choice([0, 15, 120]),
            **{name: rng.choice(values) for name, values in PRICES.items()},
        ),
    )


def brute_force(day):
    """The least cost of any legal plan; infinite if there is none."""
    return best_plan(day)[0]


def best_plan(day):
    """The least cost, and a plan that has it or None."""
    search, best = _Search(day), (math.inf, None)

    def staff(price, routes, tails, duties):
        """Give the next crew each duty in turn. More duties only add delays, deadheads and strays."""
        nonlocal best
        if (times := search.earliest_times(routes, duties, next(search.holds(tails)))) is None:
            return
        settled = {crew.crew: duty for crew, duty in zip(day.crews, duties, strict=False)}
        swaps = sum(search.price(f, "crew_swap") for f in tails if f not in settled.get(search.flights[f].crew, tails))
        if price + search.delay_cost(times) + search.least_crew_cost(duties) + least_seated + swaps >= best[0]:
            return
        if len(duties) < len(day.crews):
            needed = set(tails).difference(*duties) if len(duties) == len(day.crews) - 1 else set()
            for duty in search.chains("crew", day.crews[len(duties)]):
                if needed <= set(duty) <= set(tails):
                    staff(price, routes, tails, (*duties, duty))
            return
        staffed, operators = search.cheapest_operators(duties, tails)
        for holds in search.holds(tails) if staffed < math.inf else ():
            if (times := search.earliest_times(routes, duties, holds)) is not None:
                seated, moves = search.cheapest_moves(tails, times)
                if (cost := price + staffed + seated + search.delay_cost(times)) < best[0]:
                    best = cost, FlightPlan(search.legs(tails, duties, operators, times), moves)

    for price, routes in sorted(search.routings(), key=lambda routing: routing[0]):
        if price < best[0]:
            tails = {f: tail for tail, route in zip(day.aircraft, routes, strict=True) for f in route}
            least_seated, _ = search.cheapest_moves(tails, dict.fromkeys(tails, math.inf))
            staff(price, routes, tails, ())
    return best


def _within(value, limit):
    return limit is None or value <= limit


class _Search:
    """Routes and duties are tuples of the names of flights that have not left."""

    def __init__(self, day):
        self.day, self.rules = day, day.rules
        self.flights = {f.flight: f for f in sorted(day.flights, key=lambda f: f.departure)}
        self.now = -math.inf if day.rules.now is None else day.rules.now
        self.release = {
            name: f.departure + max([d.minutes for d in self.struck("delay", name)], default=0)
            for name, f in self.flights.items()
        }
        alive = [name for name in self.flights if not self.struck("cancel", name)]
        self.gone = sorted((name for name in alive if self.release[name] < self.now), key=self.release.get)
        self.open = [name for name in alive if name not in self.gone]
        self.block = {name: f.arrival - f.departure for name, f in self.flights.items()}
        self.past, self.chains = cache(self.past), cache(self.chains)

    def struck(self, kind, target):
        return [d for d in self.day.disruptions if (d.kind, d.target) == (kind, target)]

    def price(self, name, cost):
        own = getattr(self.flights[name], cost)
        return getattr(self.day.costs, cost) if own is None else own

    def past(self, role, name):
        return tuple(f for f in self.gone if getattr(self.flights[f], role) == name)

    def end(self, role, resource, ahead):
        legs = self.past(role, getattr(resource, role)) + ahead
        return self.flights[legs[-1]].destination if legs else resource.start

    def scheduled_end(self, role, resource):
        own = [f for f in self.flights.values() if getattr(f, role) == getattr(resource, role)]
        return own[-1].destination if own else resource.start

    def chains(self, role, resource):
        found, flown = [()], len(self.past(role, getattr(resource, role)))
        for chain in found:
            if _within(flown + len(chain) + 1, getattr(self.rules, f"max_{role}_legs")):
                here = self.end(role, resource, chain)
                found += [(*chain, f) for f in self.open if f not in chain and self.flights[f].origin == here]
        return found

    def routes(self, tail):
        stations = {airport.airport for airport in self.day.airports if airport.maintenance}
        for route in self.chains("aircraft", tail):
            legs = [self.flights[f] for f in route]
            fits = all(_within(f.passengers, tail.seats) and tail.fleet in (f.fleets or [tail.fleet]) for f in legs)
            visits = {self.flights[f].destination for f in self.past("aircraft", tail.aircraft) + route}
            if fits and (visits & stations or not tail.maintenance):
                yield route

    def routings(self):
        """Each way to route the aircraft, after what it costs in swaps, cancellations and end positions."""
        fleet = self.day.aircraft
        wanted = Counter((tail.fleet, self.scheduled_end("aircraft", tail)) for tail in fleet)
        for routes in product(*map(self.routes, fleet)):
            pairs = list(zip(fleet, routes, strict=True))
            tails = {f: tail.aircraft for tail, route in pairs for f in route}
            if len(tails) == sum(map(len, routes)):
                ends = Counter((tail.fleet, self.end("aircraft", tail, route)) for tail, route in pairs)
                price = self.day.costs.aircraft_out_of_position * (wanted - ends).total()
                price += sum(self.price(f, "aircraft_swap") for f in tails if tails[f] != self.flights[f].aircraft)
                price += sum(self.price(f, "cancellation") for f in self.flights.keys() - {*tails, *self.gone})
                yield price, routes

    def delay_cost(self, times):
        return sum(self.price(f, "delay_minute") * (times[f] - self.flights[f].departure) for f in times)

    def least_crew_cost(self, duties):
        """Deadheads and end positions, which do not depend on who operates."""
        aboard, pairs = Counter(f for duty in duties for f in duty), zip(self.day.crews, duties, strict=False)
        strays = sum(self.end("crew", crew, duty) != self.scheduled_end("crew", crew) for crew, duty in pairs)
        riding = sum(self.price(f, "deadhead") * (count - 1) for f, count in aboard.items())
        return riding + strays * self.day.costs.crew_out_of_position

    def cheapest_operators(self, duties, tails):
        """The crews' costs, and who operates each flight. Times do not depend on that choice."""
        if not self.day.crews:
            return 0, {}
        pairs, best = list(zip(self.day.crews, duties, strict=True)), (math.inf, None)
        able = [[c.crew for c, duty in pairs if f in duty and tails[f].fleet in c.fleets] for f in tails]
        for choice in product(*able):
            operators = dict(zip(tails, choice, strict=True))
            flying = [[*self.past("crew", c), *(f for f in tails if operators[f] == c)] for c in choice]
            if all(_within(sum(map(self.block.get, legs)), self.rules.max_flying_minutes) for legs in flying):
                cost = sum(self.price(f, "crew_swap") for f in tails if operators[f] != self.flights[f].crew)
                best = min(best, (cost + self.least_crew_cost(duties), operators), key=lambda option: option[0])
        return best

    def trip(self, service):
        return service.origin, service.destination

    def stranded(self, tails):
        return [f for name, f in self.flights.items() if name not in tails and name not in self.gone]

    def holds(self, tails):
        """Each flight may wait for the passengers of a later one that is cancelled."""
        options = []
        for name in tails:
            first = max(self.release[name], self.now)
            alike = (f for f in self.stranded(tails) if self.trip(f) == self.trip(self.flights[name]))
            options.append(sorted({first, *(max(first, f.departure) for f in alike)}))
        return (dict(zip(tails, choice, strict=True)) for choice in product(*options))

    def earliest_times(self, routes, duties, holds):
        """Every rule on times only pushes a flight later, or forbids it. So push until none does."""
        times, rules = holds | {f: self.release[f] for f in self.gone}, self.rules
        pushes, barred = [], {f: self.closed(f) for f in holds}
        for role, kind, gap, resources, chains in (
            ("aircraft", "ground", rules.turn_minutes, self.day.aircraft, routes),
            ("crew", "absent", rules.sit_minutes, self.day.crews, duties),
        ):
            for resource, chain in zip(resources, chains, strict=False):
                legs = self.past(role, getattr(resource, role)) + chain
                pushes += [(f, g, self.block[f] + gap) for f, g in pairwise(legs) if g in holds]
                if role == "crew" and chain and rules.max_duty_minutes is not None:
                    pushes.append((legs[-1], legs[0], self.block[legs[-1]] - rules.max_duty_minutes))
                for f in chain:
                    barred[f] += self.windows(kind, getattr(resource, role), 1 - self.block[f], 0)
        # A push moves along a flight per round, and starts anew only after a jump over a window.
        for _ in range((len(times) + 1) * (1 + sum(map(len, barred.values())))):
            before = dict(times)
            for f, g, minutes in pushes:
                times[g] = max(times[g], times[f] + minutes)
            for f, windows in barred.items():
                times[f] = max([times[f], *(end for start, end in windows if start <= times[f] < end)])
            if any(times[f] != self.release[f] for f in self.gone) or not all(self.in_time(f, times[f]) for f in holds):
                return None
            if times == before:
                return times
        return None

    def windows(self, kind, target, start_shift=0, end_shift=0):
        return [
            (-math.inf if d.start is None else d.start + start_shift, math.inf if d.end is None else d.end + end_shift)
            for d in self.struck(kind, target)
        ]

    def closed(self, name):
        origin, destination = self.trip(self.flights[name])
        stops = self.windows("ground_stop", origin) + self.windows("ground_stop", destination)
        landings = self.windows("close", destination, -self.block[name], -self.block[name])
        return stops + landings + self.windows("close", origin)

    def in_time(self, name, minute):
        punctual = _within(minute - self.flights[name].departure, self.rules.max_delay_minutes)
        return minute < math.inf and punctual and _within(minute + self.block[name], self.rules.curfew)

    def cheapest_moves(self, tails, times):
        """Every seat for every passenger, one passenger at a time."""
        offers = [(p, p.departure, p.free_seats) for p in self.day.partners]
        for name, tail in tails.items():
            flight = self.flights[name]
            offers.append((flight, times[name], 99 if tail.seats is None else tail.seats - flight.passengers))
        people = [f for f in self.stranded(tails) for _ in range(f.passengers)]

        @cache
        def seat(index, free):
            if index == len(people):
                return 0, ()
            flight = people[index]
            options = [("refund", None, free)] + [
                ("rebooking", service.flight, (*free[:k], free[k] - 1, *free[k + 1 :]))
                for k, (service, minute, _) in enumerate(offers)
                if free[k] and self.trip(service) == self.trip(flight) and minute >= max(flight.departure, self.now)
            ]
            outcomes = []
            for cost, to, left in options:
                rest, moves = seat(index + 1, left)
                outcomes.append((rest + self.price(flight.flight, cost), ((flight.flight, to), *moves)))
            return min(outcomes, key=lambda outcome: outcome[0])

        cost, moves = seat(0, tuple(seats for _, _, seats in offers))
        return cost, tuple(Move(flight=f, to_flight=to, passengers=n) for (f, to), n in Counter(moves).items())

    def legs(self, tails, duties, operators, times):
        def leg(name, flight):
            if name not in times:
                return Leg(flight=name, status="cancelled")
            crew = operators.get(name, flight.crew)
            aboard = [c.crew for c, duty in zip(self.day.crews, duties, strict=True) if name in duty]
            tail = tails[name].aircraft if name in tails else flight.aircraft
            riders = tuple(c for c in aboard if c != crew)
            arrival = times[name] + self.block[name]
            return Leg(flight=name, departure=times[name], arrival=arrival, aircraft=tail, crew=crew, deadheads=riders)

        return tuple(leg(name, flight) for name, flight in self.flights.items())
