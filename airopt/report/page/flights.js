// A day's plan as lanes, by aircraft or by crew. The thin bar is the schedule, and the thick one the plan.

const MARGIN = 35; // Minutes of room for the name of a lane's first and last airport.

function timelineOf(planName) {
  const day = DATA.timeline;
  const { legs, moves } = day.plans[planName];
  // In routing no plan is in force, so nothing is a change; what counts is where a crew changes aircraft.
  const afresh = day.problem === "routing";
  const crewWord = day.problem.endsWith("routing") ? "pairing" : "crew";
  const left = new Set(day.left);
  const movesOf = groupBy(moves, ([flight]) => flight);
  const disruptionsOf = groupBy(day.disruptions, ({ kind, target }) => `${kind} ${target}`);
  const disruptions = (kind, target) => disruptionsOf.get(`${kind} ${target}`) ?? [];

  const flights = day.flights.map(([name, origin, destination, start, end, aircraft, crew, passengers, local], key) => {
    const due = { start, end, aircraft, crew, local };
    const [departure, arrival, tail, operator, deadheads, flownLocal] = legs[key] ?? [];
    const plan = legs[key] && { start: departure, end: arrival, aircraft: tail, crew: operator, deadheads, local: flownLocal };
    const moved = (role) => !afresh && !!plan?.[role] && plan[role] !== due[role];
    const late = !!plan && plan.start > start;
    const faster = plan ? end - start - (plan.end - plan.start) : 0;
    const swapped = moved("aircraft") || moved("crew");
    return {
      ...{ key, name, origin, destination, passengers, due, plan, moved, late, faster, swapped },
      changed: !plan || late || swapped || faster > 0 || deadheads.length > 0,
      held: Math.max(0, ...disruptions("delay", name).map((delay) => delay.minutes)),
      names: [name, origin, destination, tail, operator, ...(deadheads ?? []), ...(afresh ? [] : [aircraft, crew])].filter(Boolean),
    };
  });
  const flown = flights.filter((flight) => flight.plan).sort((a, b) => a.plan.start - b.plan.start);
  if (afresh) {
    for (const duty of groupBy(flown, (flight) => flight.plan.crew).values()) {
      duty.forEach((flight, k) => (flight.swapped = k > 0 && flight.plan.aircraft !== duty[k - 1].plan.aircraft));
    }
  }

  function details({ key, name, origin, destination, passengers, due, plan, moved, faster, held, swapped }) {
    const times = (leg) => leg.local ?? `${clock(leg.start)} to ${clock(leg.end)}`;
    const { aircraft, crew } = plan ?? due;
    const who = (word, role, actual) => actual && `${word} ${actual}${moved(role) ? `, in place of ${due[role]}` : ""}`;
    const delay = plan && plan.start - due.start;
    return [
      `${name} · ${origin} to ${destination}`,
      `scheduled ${times(due)}`,
      !plan && (disruptions("cancel", name).length ? "cancelled by a disruption" : "cancelled"),
      (delay || faster) && `flown ${times(plan)}${delay ? `, leaves ${delay} min late` : ""}`,
      held && `held ${held} min by a disruption`,
      faster && `saves ${faster} min in cruise`,
      left.has(key) && "has already left",
      who("aircraft", "aircraft", aircraft),
      who(crewWord, "crew", crew),
      afresh && swapped && "the crew changes aircraft for this flight",
      plan?.deadheads.length && `deadheading: ${plan.deadheads.join(", ")}`,
      passengers && `${grouped(passengers)} passengers`,
      ...(movesOf.get(name) ?? []).map(([, to, count]) => `${count} ${to ? `go on ${to}` : "are refunded"}`),
    ];
  }

  function bar(flight, { start, end }, kind, label) {
    return { start, end, kind, label, key: flight.key, names: flight.names, details: () => details(flight) };
  }

  function planKind({ key, late, swapped, faster }) {
    return ["bar", late && "late", swapped && "swapped", faster && "faster", left.has(key) && "left"].filter(Boolean).join(" ");
  }

  function shading({ kind, target, start, end }, className) {
    const what = { ground: "grounded", absent: "absent", close: "closed", ground_stop: "ground stop" }[kind];
    const when = [start !== null && `from ${clock(start)}`, end !== null && `until ${clock(end)}`].filter(Boolean);
    const lines = [`${target} · ${what}`, when.join(" ") || "all day"];
    return { start: start ?? -Infinity, end: end ?? Infinity, kind: className, what, details: () => lines };
  }

  const closures = groupBy(day.disruptions.filter(({ kind }) => ["close", "ground_stop"].includes(kind)), (d) => d.target);
  const airportLanes = [...closures].map(([name, windows]) => {
    const bars = windows.map((window) => shading(window, "outage")).map((shade) => ({ ...shade, label: shade.what }));
    return { name, remark: "airport", bars, notable: true };
  });

  /** The airports before, between and after these flights. */
  function stops(aboard) {
    const stop = (start, end, label) => ({ start, end, label, kind: "stop" });
    const after = ({ plan, destination }, k) => stop(plan.end, aboard[k + 1]?.plan.start ?? plan.end + MARGIN, destination);
    return [...aboard.slice(0, 1).map(({ plan, origin }) => stop(plan.start - MARGIN, plan.start, origin)), ...aboard.map(after)];
  }

  function lane(role, name, remark, scheduled, operated, ridden) {
    const aboard = [...operated, ...ridden].sort((a, b) => a.plan.start - b.plan.start);
    const all = [...scheduled, ...aboard];
    const airports = new Set(all.flatMap((flight) => [flight.origin, flight.destination]));
    const outages = disruptions(role === "aircraft" ? "ground" : "absent", name);
    const bars = [
      ...[...airports].flatMap((airport) => closures.get(airport) ?? []).map((window) => shading(window, "closed")),
      ...outages.map((window) => shading(window, "outage")),
      ...stops(aboard),
      ...scheduled.map((flight) => bar(flight, flight.due, "due")),
      ...scheduled.filter((f) => f.held).map((f) => bar(f, { start: f.due.start, end: f.due.start + f.held }, "due held")),
      ...scheduled.filter((flight) => !flight.plan).map((flight) => bar(flight, flight.due, "bar cancelled", flight.name)),
      ...ridden.map((flight) => bar(flight, flight.plan, "bar deadhead", flight.name)),
      ...operated.map((flight) => bar(flight, flight.plan, planKind(flight), flight.name)),
    ];
    return { name, remark, bars, notable: outages.length > 0 || all.some((flight) => flight.changed) };
  }

  function lanes(role) {
    const scheduled = groupBy(afresh ? [] : flights, (flight) => flight.due[role]);
    const operated = groupBy(flown, (flight) => flight.plan[role]);
    const riders = role === "crew" ? flown.flatMap((flight) => flight.plan.deadheads.map((crew) => [crew, flight])) : [];
    const ridden = groupBy(riders, ([crew]) => crew);
    const remarks = new Map(day[role]);
    const names = new Set([...remarks.keys(), ...operated.keys(), ...scheduled.keys()].filter(Boolean));
    const laneOf = (name) => {
      const rides = (ridden.get(name) ?? []).map(([, flight]) => flight);
      return lane(role, name, remarks.get(name) ?? "", scheduled.get(name) ?? [], operated.get(name) ?? [], rides);
    };
    return [...airportLanes, ...[...names].map(laneOf)];
  }

  const count = (test) => flights.filter(test).length;
  const times = [...flights.map((flight) => flight.due), ...flown.map((flight) => flight.plan)];
  const span = extent(times.map(({ start, end }) => ({ start: start - MARGIN, end: end + MARGIN })), 30);
  const crewed = flown.some((flight) => flight.plan.crew);
  const lines = Object.entries(day.marks).filter(([, minute]) => minute !== null);
  return {
    views: { "By aircraft": () => lanes("aircraft"), ...(crewed && { [`By ${crewWord}`]: () => lanes("crew") }) },
    notable: afresh ? "" : "Changed only",
    names: flights.flatMap((flight) => flight.names),
    span,
    zoom: Math.max(1, Math.round((span[1] - span[0]) / DAY)),
    marks: lines.map(([label, minute]) => ({ start: minute, end: minute, kind: `moment ${label}`, label })),
    tickPixels: () => 48,
    tickLabel(minute) {
      if (!day.date) return minute < 0 ? "" : clock(minute);
      return minute % DAY ? clock((minute + DAY) % DAY) : shortDate(minute);
    },
    key: [
      !afresh && ["due", "schedule"],
      ["bar", afresh ? "flight" : "as scheduled", count((flight) => flight.plan && planKind(flight) === "bar")],
      ["bar late", "late", count((flight) => flight.late)],
      ["bar swapped", afresh ? "crew changes aircraft" : "swapped", count((flight) => flight.swapped)],
      ["bar faster", "faster in cruise", count((flight) => flight.faster)],
      ["bar cancelled", "cancelled", count((flight) => !flight.plan)],
      ["bar deadhead", "deadhead", flown.reduce((sum, flight) => sum + flight.plan.deadheads.length, 0)],
      ["bar left", "already left", left.size],
      ["due held", "held by a disruption", count((flight) => flight.held)],
      ["outage", "out of service or closed", day.disruptions.filter(({ kind }) => !["delay", "cancel"].includes(kind)).length],
    ],
  };
}
