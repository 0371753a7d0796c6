// Lanes of bars on a time axis: the Gantt charts and the roster's calendar.
//
// A lane is {name, remark, bars, notable}. A bar is {start, end, kind, label, key, names, details}:
// `kind` holds its CSS classes, bars with one `key` light up together, and the search looks at `names`.

const DATA = JSON.parse(byId("data").textContent);
const DAY = 1440;

const twoDigits = (number) => String(number).padStart(2, "0");
const duration = (minutes) => `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}`;
const dateOf = (minute) => new Date(Date.parse(DATA.timeline.date) + minute * 60000);

/** A time as the tables write it. */
function clock(minute) {
  const days = DATA.timeline.date || minute < 0 ? Math.floor(minute / DAY) : 0;
  return duration(minute - days * DAY).padStart(5, "0") + (days ? `${days > 0 ? "+" : ""}${days}` : "");
}

function dayName(minute, parts = { weekday: "short", day: "numeric", month: "short" }) {
  if (!DATA.timeline.date) return `day ${Math.floor(minute / DAY) + 1}`;
  return dateOf(minute).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" });
}

const shortDate = (minute) => dayName(minute, { day: "numeric", month: "short" });

/** The whole `unit`s of minutes that hold all the bars. */
function extent(bars, unit) {
  const start = bars.reduce((least, bar) => Math.min(least, bar.start), Infinity);
  const end = bars.reduce((most, bar) => Math.max(most, bar.end), -Infinity);
  return [Math.floor(start / unit) * unit, Math.ceil(end / unit) * unit];
}

/** Roughly the width that the lanes' labels need, within reason. */
function labelWidth(lanes) {
  const widest = lanes.reduce((most, { name, remark }) => Math.max(most, 8 * name.length + 5.6 * remark.length), 0);
  return Math.min(230, Math.ceil(widest) + 22);
}

function drawTimeline(box, { lanes, span: [from, to], marks, tickLabel, tickPixels, labelPixels }, zoom, passes) {
  const pixels = ((Math.max(box.clientWidth, 900) - labelPixels) * zoom) / (to - from);
  const share = (minutes) => `${((100 * minutes) / (to - from)).toFixed(3)}%`;
  const steps = [10, 30, 60, 120, 180, 360, 720, DAY, 2 * DAY, 7 * DAY, 28 * DAY];
  const step = steps.find((minutes) => minutes * pixels >= tickPixels(minutes)) ?? steps.at(-1);
  const firstTick = Math.ceil(from / step) * step;

  function placed(className, start, end, label = "") {
    const made = element("div", className, label);
    made.style.left = share(Math.max(start, from) - from);
    made.style.width = share(Math.min(end, to) - Math.max(start, from));
    return made;
  }

  function drawBar(bar, dimmed) {
    const roomy = bar.label && (bar.end - bar.start) * pixels >= Math.min(bar.label.length, 4) * 7;
    const made = placed(dimmed ? `${bar.kind} dim` : bar.kind, bar.start, bar.end, roomy ? bar.label : "");
    if (bar.key !== undefined) made.dataset.key = bar.key;
    if (bar.details) detailsOf.set(made, bar.details);
    return made;
  }

  function drawLane(lane) {
    const whole = !passes || passes(lane.name) || passes(lane.remark);
    const bars = lane.bars.filter((bar) => bar.end > from && bar.start < to);
    const drawn = bars.map((bar) => drawBar(bar, !whole && bar.names && !bar.names.some(passes)));
    const label = element("div", "label", element("b", "", lane.name), element("span", "", lane.remark));
    label.title = `${lane.name} ${lane.remark}`;
    return element("div", "lane", label, element("div", "track", ...drawn));
  }

  const [axis, grid] = [element("div", "track"), element("div", "grid")];
  for (let minute = firstTick; minute < to; minute += step) {
    const cramped = (to - minute) * pixels < tickPixels(step);
    axis.append(placed("tick", minute, minute + step, cramped ? "" : tickLabel(minute, step)));
    grid.append(placed("tick", minute, minute + step));
  }
  for (const mark of marks.filter(({ start, end }) => end >= from && start <= to)) {
    grid.append(placed(mark.kind, mark.start, mark.end));
    if (mark.label) axis.append(placed(mark.kind, mark.start, mark.end, element("span", "", mark.label)));
  }
  const zone = element("div", "label", element("span", "", DATA.timeline.zone ?? ""));
  const sheet = element("div", "chart", grid, element("div", "lane axis", zone, axis));
  for (const lane of lanes) sheet.append(drawLane(lane));
  if (!lanes.length) sheet.append(element("p", "note", "No row matches."));
  sheet.style.setProperty("--label", `${labelPixels}px`);
  sheet.style.setProperty("--width", `${Math.floor(labelPixels + pixels * (to - from))}px`);
  box.replaceChildren(sheet);
}

byId("lanes")?.addEventListener("pointerover", ({ target, currentTarget: box }) => {
  for (const bar of box.querySelectorAll(".lit")) bar.classList.remove("lit");
  if (!target.dataset.key) return;
  for (const bar of box.querySelectorAll(`[data-key="${target.dataset.key}"]`)) bar.classList.add("lit");
});

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
