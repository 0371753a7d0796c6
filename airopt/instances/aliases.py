"""The usual headers for each of our columns. Where a table has several, the one listed first is read."""


def _words(**columns: str) -> dict[str, tuple[str, ...]]:
    return {name: tuple(words.split()) for name, words in columns.items()}


def _scheduled(short: str, long: str) -> str:
    """The spellings of a scheduled time, those that say "scheduled" first."""
    prefixes = ("scheduled_", "sched_", "sch_", "planned_", "crs_", "")
    suffixes = ("_time", "_datetime", "_date_time", "", "_utc", "_time_utc", "_local", "_time_local", "_lt")
    return " ".join(prefix + word + suffix for prefix in prefixes for word in (long, short) for suffix in suffixes)


_FLIGHT = "flight_id flight_no flight_number flight_num flight_nr flt flt_no flt_num flt_nr fl_num flight_code"
_TAIL = "tail tail_no tail_number tail_num tail_id reg registration aircraft_reg aircraft_registration ac_reg"
_FLEET = "fleet_type aircraft_type ac_type acft_type equipment equip eqp eqpt subfleet aircraft_model model type"
_CREW = "crew_id crew_no crew_number crew_code crew_name"
_SEATS = "seat_capacity seat_count total_seats capacity"
_START = "start_time start_datetime start_date_time starts begin begins begin_time from from_time valid_from since"
_END = "end_time end_datetime end_date_time ends finish until till to to_time valid_to valid_until"
_POSITION = "start_airport start_station initial_airport initial_location"
_BASE = "crew_base home_base domicile"

_SERVICE = _words(
    flight=f"{_FLIGHT} leg_id number callsign",
    origin="from orig org origin_airport origin_code origin_iata from_airport departure_airport dep_airport dep_apt "
    "departure_station dep_station dep_stn adep source dep departure",
    destination="to dest des dst destination_airport dest_airport destination_code destination_iata to_airport "
    "arrival_airport arr_airport arr_apt arrival_station arr_station arr_stn ades arr arrival",
    departure=f"std std_utc std_local std_lt sobt {_scheduled('dep', 'departure')} departs depart start_time",
    arrival=f"sta sta_utc sta_local sta_lt sibt {_scheduled('arr', 'arrival')} arrives arrive end_time",
)

ALIASES = {
    "flights": _SERVICE
    | _words(
        aircraft=f"{_TAIL} aircraft_id ac acft",
        crew=f"{_CREW} pairing pairing_id",
        passengers="pax booked booked_pax pax_booked pax_count total_pax passenger_count bookings",
    ),
    "partners": _SERVICE | _words(free_seats="available_seats seats_available seats_free open_seats"),
    "aircraft": _words(aircraft=f"{_TAIL} aircraft_id ac id name", fleet=_FLEET, seats=_SEATS, start=_POSITION),
    "crews": _words(
        crew=f"{_CREW} id name",
        fleets=f"fleet type_ratings type_rating ratings licences licenses qualifications {_FLEET}",
        start=_POSITION,
        reserve="standby is_reserve",
    ),
    "airports": _words(airport="iata iata_code airport_code code station icao"),
    "fleets": _words(fleet=_FLEET),
    "disruptions": _words(
        kind="type disruption disruption_type event event_type",
        target="subject resource affected object flight flight_no flight_number tail aircraft airport "
        "pilot pilot_id employee_id crew crew_id",
        start=_START,
        end=_END,
        minutes="delay_minutes delay_min delay_mins delay mins min duration_minutes duration_min duration",
    ),
    "pairings": _words(
        pairing="pairing_id pairing_no pairing_number trip trip_id trip_no trip_number id",
        base=_BASE,
        start=f"{_START} report report_time check_in",
        end=f"{_END} release release_time check_out",
        flight_minutes="block_minutes flying_minutes block_time flight_time block",
        qualifications="quals required_qualifications",
    ),
    "pilots": _words(
        pilot="pilot_id employee_id employee_no employee_number staff_no staff_id crew_id id pilot_name name",
        base=_BASE,
        seats="position positions role",
        qualifications="quals ratings type_ratings",
    ),
}

AIRCRAFT_COLUMNS = _words(fleet=f"fleet {_FLEET}", seats=f"seats {_SEATS}")
"""Columns of a flights table that describe the aircraft."""

DATE_COLUMNS = ("date", "departure_date", "arrival_date", "start_date", "end_date")
"""No row has these fields, but the reader of times knows them, so that `[columns]` may name them."""
