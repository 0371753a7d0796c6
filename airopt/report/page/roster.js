// A roster as a calendar: a lane per pilot, and a bar per pairing, coloured by the score that the pilot gave it.
// Leave is hatched.

function timelineOf(planName) {
  const month = DATA.timeline;
  const pilots = month.pilots.map(([name, base, rank], k) => ({ name, base, rank, minutes: 0, bars: [], leave: month.leave[k] }));
  const scores = [0, 0, 0, 0, 0, 0];
  const moment = (minute) => `${dayName(minute)} ${clock(minute % DAY)}`;

  month.pairings.forEach(([name, base, start, end, minutes], key) => {
    const [captain, firstOfficer, ...given] = month.plans[planName][key];
    const crew = [pilots[captain], pilots[firstOfficer]];
    const details = () => [
      `${name} · ${base}`,
      `${moment(start)} to ${moment(end)}`,
      `${duration(minutes)} flight hours`,
      ...["captain", "first officer"].map((seat, k) => `${seat} ${crew[k].name}, who scores it ${given[k]}`),
    ];
    crew.forEach((pilot, seat) => {
      pilot.minutes += minutes;
      pilot.bars.push({ start, end, kind: `bar duty score${given[seat]}`, label: name, key, names: [name], details });
      scores[given[seat]] += 1;
    });
  });

  const span = extent(pilots.flatMap((pilot) => pilot.bars), DAY);

  /** A pilot's leave within the days that are shown. A window may be open at either end. */
  function absences({ name, leave }) {
    const shades = leave.map(([from, until]) => {
      const edges = [from !== null && `from ${moment(from)}`, until !== null && `until ${moment(until)}`];
      const details = () => [`${name} is absent`, edges.filter(Boolean).join(" ") || "throughout"];
      const start = Math.max(from ?? -Infinity, span[0]);
      const end = Math.min(until ?? Infinity, span[1]);
      return { start, end, kind: "outage", details };
    });
    return shades.filter(({ start, end }) => start < end);
  }

  function lanes(order) {
    return [...pilots].sort(order).map((pilot) => {
      const { name, base, rank, minutes, bars } = pilot;
      const remark = [`${(minutes / 60).toFixed(1)} h`, base, rank].filter(Boolean).join(" · ");
      return { name, remark, bars: [...absences(pilot), ...bars], notable: bars.length > 0 };
    });
  }

  const days = Array.from({ length: (span[1] - span[0]) / DAY }, (_, k) => span[0] + k * DAY);
  const weekends = month.date ? days.filter((minute) => dateOf(minute).getUTCDay() % 6 === 0) : [];
  return {
    views: {
      "By base": () => lanes((a, b) => naturalOrder.compare(a.base, b.base)),
      "By hours": () => lanes((a, b) => b.minutes - a.minutes),
    },
    notable: "With duties only",
    names: [...month.pilots, ...month.pairings].flatMap(([name, base]) => [name, base]),
    span,
    zoom: 1,
    marks: weekends.map((start) => ({ start, end: start + DAY, kind: "weekend" })),
    tickPixels: (step) => (step === DAY ? 22 : 48),
    tickLabel(minute, step) {
      if (minute % DAY) return clock(minute % DAY);
      if (!month.date) return String(minute / DAY + 1);
      const date = dateOf(minute).getUTCDate();
      return step !== DAY || minute === span[0] || date === 1 ? shortDate(minute) : String(date);
    },
    key: [
      ...[5, 4, 3, 2, 1].map((score) => [`bar score${score}`, `score ${score}:`, scores[score]]),
      ["outage", "absent:", pilots.flatMap(absences).length],
    ],
  };
}
