"""The master problem: an integer multicommodity flow of aircraft, with cancellations and passenger transfers.

On all arcs it is a relaxation of the whole problem, and exact if no arc is late. On a subset it is a restriction,
whose bound holds only for the plans within it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable

from airopt.engine.program import Program
from airopt.exact.passengers.network import Network
from airopt.problems.arrays import Floats
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.passengers.network_builder import NO_FLIGHT
from airopt.problems.passengers.residual import Residual
from airopt.problems.passengers.routes import Route, assemble

Terms = list[tuple[int, float]]


class Master:
    """The MILP on `arcs`, with cost and utility loss as its objectives. Flights in `must_fly` may not be cancelled."""

    def __init__(self, network: Network, residual: Residual, arcs: Iterable[int], must_fly: Iterable[int] = ()) -> None:
        self.network = network
        self.residual = residual
        self.program = Program(2)
        self.program.objectives[0].constant = residual.sunk

        # The rows that tie aircraft together, which the Lagrangian relaxes.
        self.end_rows: dict[int, int] = {}
        """By sink: the scheduled number of aircraft ends the day there."""
        self.cover_rows: dict[int, int] = {}
        """By flight: it is flown once, or cancelled."""
        self.wish_rows: dict[int, int] = {}
        """By flight: passengers transfer only if it is cancelled, and only those who wish to."""
        self.pair_rows: dict[int, int] = {}
        """By pair: the same for one receiver, which tightens the relaxation."""

        self._flows: dict[int, int] = {}
        """The variable of each arc."""
        self._copies = defaultdict[tuple[int, int, int], list[int]](list)
        """The arc variables of each flight copy, which is a flight, a departure and a cabin."""
        self._transfers: list[tuple[int, int, int]] = []
        """The sender, the receiver and the variable of each transfer."""
        self._cancel = self._add_cancellations(set(must_fly))
        self._add_flow_balance(arcs)
        self._add_cover()
        self._add_transfers()

    def _add_cancellations(self, must_fly: set[int]) -> dict[int, int]:
        """A cancellation is charged as if all were refunded, and each transfer takes its part of that back."""
        residual = self.residual
        variables = {}
        for flight, undecided in enumerate(residual.undecided):
            if undecided and flight not in must_fly:
                refunds = residual.refund[flight] * residual.passengers[flight]
                loss = residual.loss[flight] * residual.wishing[flight]
                variables[flight] = self.program.variable(refunds, loss)
        return variables

    def _add_flow_balance(self, arcs: Iterable[int]) -> None:
        """As many aircraft leave a node as reach it, and the scheduled number stays at each sink."""
        network = self.network
        residual = self.residual
        supply = Counter(network.sources.values())
        supply.subtract({node: network.day.overnight[end] for node, end in enumerate(network.ends)})
        balance = defaultdict[int, Terms](list, {node: [] for node, count in supply.items() if count})
        for arc in arcs:
            flight = int(network.flight[arc])
            if flight == NO_FLIGHT:
                flow = self.program.variable(upper=len(network.day.aircraft), integer=False)
            else:
                departure = int(network.departure[arc])
                flow = self.program.variable(residual.delay_rate[flight] * (departure - residual.scheduled[flight]))
                self._copies[flight, departure, int(network.cabin[arc])].append(flow)
            self._flows[arc] = flow
            balance[int(network.tail[arc])].append((flow, 1))
            balance[int(network.head[arc])].append((flow, -1))
        for node, terms in balance.items():
            row = self.program.row(terms, supply[node], supply[node])
            if node < len(network.ends):
                self.end_rows[node] = row

    def _add_cover(self) -> None:
        """A flight is flown once, or cancelled."""
        undecided = self.residual.undecided.nonzero()[0].tolist()
        covering = {flight: [self._cancel[flight]] if flight in self._cancel else [] for flight in undecided}
        for (flight, _, _), flows in self._copies.items():
            covering[flight] += flows
        for flight, variables in covering.items():
            self.cover_rows[flight] = self.program.row(dict.fromkeys(variables, 1), 1, 1)

    def _add_transfers(self) -> None:
        """Transfers take free seats on one copy of a flight, and come from those who wish to leave a cancelled one."""
        residual = self.residual
        program = self.program
        fleets = sorted({fleet for fleet, _ in self.network.cabins})
        sent = defaultdict[int, Terms](list)
        shares = defaultdict[tuple[int, int], Terms](list)
        for (flight, departure, cabin), flows in self._copies.items():
            fleet, seats = self.network.cabins[cabin]
            free = seats - int(residual.passengers[flight])
            seated: Terms = []
            demand = 0
            for pair in range(residual.first_pair[flight], residual.first_pair[flight + 1]):
                sender = int(residual.sender[pair])
                wait = departure - residual.scheduled[sender]
                most = min(free, int(residual.wishing[sender]))
                if sender not in self._cancel or wait < 0 or most <= 0 or fleets[residual.fleet[sender]] != fleet:
                    continue
                cost = residual.wait_rate[sender] * wait - residual.refund[sender]
                moved = program.variable(cost, -residual.loss[sender], upper=most)
                self._transfers.append((sender, flight, moved))
                seated.append((moved, 1.0))
                demand += most
                sent[sender].append((moved, 1))
                shares[sender, pair].append((moved, 1 / most))
                if most < free:  # Otherwise the row for the seats implies this one.
                    program.row([(moved, 1), *((flow, -most) for flow in flows)], upper=0)
            if seated and demand >= free:
                program.row([*seated, *((flow, -free) for flow in flows)], upper=0)
        self._link_to_cancellations(sent, shares)

    def _link_to_cancellations(self, sent: dict[int, Terms], shares: dict[tuple[int, int], Terms]) -> None:
        """`sent` has each sender's transfers, and `shares` each pair's, as shares of their upper bounds."""
        wishing = self.residual.wishing
        for sender, terms in sent.items():
            cancellation = (self._cancel[sender], -float(wishing[sender]))
            self.wish_rows[sender] = self.program.row([*terms, cancellation], upper=0)
        for (sender, pair), terms in shares.items():
            # Implied in integers, but it stops a fraction of a cancellation from fitting where a whole one would not.
            if any(share > 1 / wishing[sender] for _, share in terms):
                self.pair_rows[pair] = self.program.row([*terms, (self._cancel[sender], -1)], upper=0)

    def plan(self, values: Floats) -> FlightPlan:
        """The plan of an integer solution, by decomposing the flow into a path for each aircraft."""
        network = self.network
        flights = network.day.flights
        leaving = defaultdict[int, list[int]](list)
        for arc, flow in self._flows.items():
            leaving[int(network.tail[arc])] += [arc] * round(values[flow])
        routes: dict[str, Route] = {}
        for aircraft, node in network.sources.items():
            route = []
            while leaving[node]:
                arc = self._next_arc(leaving[node], aircraft)
                leaving[node].remove(arc)
                if network.flight[arc] != NO_FLIGHT:
                    route.append((flights[network.flight[arc]], int(network.departure[arc])))
                node = int(network.head[arc])
            routes[aircraft] = tuple(route)
        transfers = Counter[tuple[str, str]]()
        for sender, receiver, moved in self._transfers:
            transfers[flights[sender].flight, flights[receiver].flight] += round(values[moved])
        return assemble(network.day, routes, transfers)

    def _next_arc(self, arcs: list[int], aircraft: str) -> int:
        """Aircraft at one node are alike. To spare swaps, each takes its own flight, or else waits, where it can."""
        network = self.network

        def preference(arc: int) -> tuple[bool, bool]:
            waits = network.flight[arc] == NO_FLIGHT
            is_own = not waits and network.day.flights[network.flight[arc]].aircraft == aircraft
            return is_own, waits

        return max(arcs, key=preference)
