"""The integer program on a network of flight copies, or on any part of it."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from airopt.engine.program import Program
from airopt.exact.passengers.demand import Demand
from airopt.exact.passengers.network import NO_FLIGHT, Network
from airopt.problems.arrays import Floats
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.passengers.checker import Route, assemble

Terms = list[tuple[int, float]]


class Flows:
    """Aircraft flow over `arcs`. Flights in `kept` may not be cancelled."""

    def __init__(self, network: Network, demand: Demand, arcs: Iterable[int], kept: Iterable[int] = ()) -> None:
        self.network, self.demand, self.program = network, demand, Program(2)
        self.program.objectives[0].constant = demand.sunk
        self._arcs: dict[int, int] = {}
        self._copies = defaultdict[tuple[int, int, int], list[int]](list)
        self._transfers: list[tuple[int, int, int]] = []
        self.end_rows: dict[int, int] = {}
        self.cover_rows: dict[int, int] = {}
        self.wish_rows: dict[int, int] = {}
        self.pair_rows: dict[int, int] = {}
        """These four give the rows that tie aircraft together, by end, flight, flight and pair."""
        self._cancel = self._cancellations(set(kept))
        self._fly(arcs)
        self._cover()
        self._transfer()

    def _cancellations(self, kept: set[int]) -> dict[int, int]:
        d = self.demand
        flights = (f for f, undecided in enumerate(d.undecided) if undecided and f not in kept)
        return {f: self.program.variable(d.refund[f] * d.passengers[f], d.loss[f] * d.wishing[f]) for f in flights}

    def _fly(self, arcs: Iterable[int]) -> None:
        """As many aircraft leave a node as reach it, and the scheduled number stays at each end."""
        network, demand, day = self.network, self.demand, self.network.day
        supply = Counter(network.sources.values())
        supply.subtract({node: day.overnight[end] for node, end in enumerate(network.ends)})
        balance = defaultdict[int, Terms](list, {node: [] for node, count in supply.items() if count})
        for arc in arcs:
            flight, departure = int(network.flight[arc]), int(network.departure[arc])
            if flight == NO_FLIGHT:
                flow = self.program.variable(upper=len(day.aircraft), integer=False)
            else:
                flow = self.program.variable(demand.delay_rate[flight] * (departure - demand.scheduled[flight]))
                self._copies[flight, departure, int(network.cabin[arc])].append(flow)
            self._arcs[arc] = flow
            balance[int(network.tail[arc])].append((flow, 1))
            balance[int(network.head[arc])].append((flow, -1))
        for node, terms in balance.items():
            row = self.program.row(terms, supply[node], supply[node])
            if node < len(network.ends):
                self.end_rows[node] = row

    def _cover(self) -> None:
        """A flight is flown once, or cancelled."""
        ways = {f: [self._cancel[f]] if f in self._cancel else [] for f in self.demand.undecided.nonzero()[0].tolist()}
        for (flight, _, _), flows in self._copies.items():
            ways[flight] += flows
        for flight, variables in ways.items():
            self.cover_rows[flight] = self.program.row(dict.fromkeys(variables, 1), 1, 1)

    def _transfer(self) -> None:
        """Transfers take free seats on one copy of a flight, and come from those who wish to leave a cancelled one."""
        demand, program = self.demand, self.program
        fleets = sorted({fleet for fleet, _ in self.network.cabins})
        sent, shares = defaultdict[int, Terms](list), defaultdict[tuple[int, int], Terms](list)
        for (flight, departure, cabin), flows in self._copies.items():
            fleet, seats = self.network.cabins[cabin]
            free, seated, asked = seats - int(demand.passengers[flight]), [], 0
            for pair in range(demand.first_pair[flight], demand.first_pair[flight + 1]):
                f = int(demand.sender[pair])
                wait, most = departure - demand.scheduled[f], min(free, int(demand.wishing[f]))
                if f not in self._cancel or wait < 0 or most <= 0 or fleets[demand.fleet[f]] != fleet:
                    continue
                moved = program.variable(demand.wait_rate[f] * wait - demand.refund[f], -demand.loss[f], upper=most)
                self._transfers.append((f, flight, moved))
                seated.append((moved, 1.0))
                asked += most
                sent[f].append((moved, 1))
                shares[f, pair].append((moved, 1 / most))
                if most < free:
                    program.row([(moved, 1), *((flow, -most) for flow in flows)], upper=0)
            if seated and asked >= free:
                program.row([*seated, *((flow, -free) for flow in flows)], upper=0)
        for f, terms in sent.items():
            self.wish_rows[f] = program.row([*terms, (self._cancel[f], -float(demand.wishing[f]))], upper=0)
        for (f, pair), terms in shares.items():
            # Implied in integers, but it stops a fraction of a cancellation from fitting where a whole one would not.
            if any(share > 1 / demand.wishing[f] for _, share in terms):
                self.pair_rows[pair] = program.row([*terms, (self._cancel[f], -1)], upper=0)

    def plan(self, values: Floats) -> FlightPlan:
        network, flights = self.network, self.network.day.flights
        leaving = defaultdict[int, list[int]](list)
        for arc, flow in self._arcs.items():
            leaving[int(network.tail[arc])] += [arc] * round(values[flow])
        routes: dict[str, Route] = {}
        for tail, node in network.sources.items():
            route = []
            while leaving[node]:
                arc = self._next_arc(leaving, node, tail)
                leaving[node].remove(arc)
                if network.flight[arc] != NO_FLIGHT:
                    route.append((flights[network.flight[arc]], int(network.departure[arc])))
                node = int(network.head[arc])
            routes[tail] = tuple(route)
        transfers = Counter[tuple[str, str]]()
        for f, g, moved in self._transfers:
            transfers[flights[f].flight, flights[g].flight] += round(values[moved])
        return assemble(network.day, routes, transfers)

    def _next_arc(self, leaving: dict[int, list[int]], node: int, tail: str) -> int:
        """Aircraft at one node are alike. To spare swaps, each takes its own flight, or else waits, where it can."""
        network = self.network

        def liking(arc: int) -> int:
            flight = network.flight[arc]
            return 1 if flight == NO_FLIGHT else 2 * (network.day.flights[flight].aircraft == tail)

        return max(leaving[node], key=liking)
