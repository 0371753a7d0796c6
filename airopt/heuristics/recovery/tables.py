"""The arrays of a `Residual`, put in the order of dispatch and packed into the records that the decoder reads."""

import numpy as np

from airopt.heuristics.recovery.records import AIRCRAFT, CREW, FLIGHT, LINE, NONE, RESOURCE, SERVICE, Tables
from airopt.problems.arrays import Array, Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import Residual


def dispatch_order(residual: Residual) -> Ints:
    """The residual's flights by release, but none before one that its aircraft or crew is to fly first."""
    flights = residual.flights
    latest = np.full(len(residual.names), -NEVER)
    priority = np.array([residual.day.release(flight) for flight in residual.open], np.int64)
    for f in np.argsort(flights.scheduled, kind="stable"):
        pair = flights.scheduled_resource[: residual.roles, f]
        priority[f] = max(priority[f], latest[pair].max())
        latest[pair] = priority[f]
    return np.lexsort((flights.scheduled, priority))


def decoder_tables(residual: Residual, order: Ints, key_columns: int) -> Tables:
    """The decoder's state before the first flight. The crews are spread over `key_columns` keys of each flight."""
    flights = _flight_records(residual, order)
    resources = _resource_records(residual, key_columns)
    blackouts = _pack_windows(residual.flights.blackouts[order], flights, offset=0)
    absences = _pack_windows(residual.resources.absences, resources, offset=len(blackouts))
    scheduled_resource = np.ascontiguousarray(residual.flights.scheduled_resource[: residual.roles, order])
    lines, successor = _lines(resources, scheduled_resource)
    services, latest_service = _services(residual)
    return Tables(
        flights=flights,
        resources=resources,
        lines=lines,
        services=services,
        latest_service=latest_service,
        scheduled_resource=scheduled_resource,
        successor=successor,
        swap_cost=np.ascontiguousarray(residual.flights.swap_cost[:, order]),
        windows=np.concatenate([blackouts, absences]),
        free_seats=np.ascontiguousarray(residual.resources.free_seats[:, order]),
        licensed=residual.resources.licensed,
        overnight=residual.resources.overnight,
        rebooking_order=np.argsort(flights["rebooking"] - flights["refund"], kind="stable"),
        share=1 / residual.roles,
    )


def _flight_records(residual: Residual, order: Ints) -> Array:
    flights = residual.flights
    records = np.zeros(len(order), FLIGHT)
    records["origin"] = flights.origin
    records["destination"] = flights.destination
    records["departure"] = flights.scheduled
    records["block"] = flights.block
    records["first"] = np.where(flights.first <= flights.last, flights.first, NEVER)
    records["last"] = flights.last
    records["bookable"] = np.maximum(flights.scheduled, residual.day.now)
    records["passengers"] = flights.passengers
    records["to_station"] = residual.resources.station[flights.destination]
    records["delay_minute"] = flights.delay_cost
    records["deadhead"] = flights.deadhead_cost
    records["cancel_cost"] = flights.cancel_cost
    for name in ("cancellation", "rebooking", "refund"):  # The residual holds only sums and differences of these.
        records[name] = [residual.day.cost(flight, name) for flight in residual.open]
    return records[order]


def _resource_records(residual: Residual, key_columns: int) -> Array:
    resources = residual.resources
    number = np.arange(len(residual.names))
    is_crew = number >= resources.aircraft
    role = np.where(is_crew, CREW, AIRCRAFT)
    on_duty = is_crew & (resources.duty_start < NEVER)
    records = np.zeros(len(number), RESOURCE)
    records["number"] = number
    records["role"] = role
    records["kind"] = resources.kind
    records["fleet"][~is_crew] = resources.fleet[resources.kind[~is_crew]]
    records["airport"] = resources.start
    records["ready"] = resources.ready
    records["gap"] = resources.gap[role]
    records["legs_left"] = resources.legs
    records["flying_left"] = resources.flying
    records["max_duty"] = np.where(is_crew, resources.max_duty, NEVER)
    records["duty_end"] = np.where(on_duty, resources.duty_start + resources.max_duty, NEVER)
    records["needs_station"] = resources.needs_station
    records["home"] = resources.home
    records["line"] = number
    records["key_index"] = np.where(is_crew, number % key_columns, number)
    records["out_of_position_cost"] = resources.out_of_position_cost[role]
    return records


def _pack_windows(table: Ints, records: Array, offset: int) -> Ints:
    """The windows of a [record, window, 2] table without its padding. Each record is given its slice of them."""
    real = table[:, :, 0] < table[:, :, 1]
    counts = real.sum(axis=1)
    records["windows_to"] = offset + np.cumsum(counts)
    records["windows_from"] = records["windows_to"] - counts
    return table[real]


def _lines(resources: Array, scheduled_resource: Ints) -> tuple[Array, Ints]:
    """Each resource's line, and the successor of each flight on each of its lines."""
    lines = np.zeros(len(resources), LINE)
    lines["holder"] = resources["number"]
    lines["next_flight"] = NONE
    lines["end"] = resources["home"]
    successor = np.full_like(scheduled_resource, NONE)
    for f in reversed(range(scheduled_resource.shape[1])):
        pair = scheduled_resource[:, f]
        successor[:, f] = lines["next_flight"][pair]
        lines["next_flight"][pair] = f
    return lines, successor


def _services(residual: Residual) -> tuple[Array, Ints]:
    """The services, of which only the partners' are flown as yet, and the heads of their linked lists."""
    flights = residual.flights
    airport_numbers = {
        (flight.origin, flight.destination): (flights.origin[f], flights.destination[f])
        for f, flight in enumerate(residual.open)
    }
    partners = [
        partner for partner in residual.day.partners if (partner.origin, partner.destination) in airport_numbers
    ]
    services = np.zeros(len(residual.open) + len(partners), SERVICE)
    services["aircraft"] = NONE
    airports = len(residual.resources.station)
    latest = np.full((airports, airports), NONE)
    for s, partner in enumerate(partners, len(residual.open)):
        pair = airport_numbers[partner.origin, partner.destination]
        services["departure"][s] = partner.departure
        services["free_seats"][s] = partner.free_seats
        services["previous"][s] = latest[pair]
        latest[pair] = s
    return services, latest
