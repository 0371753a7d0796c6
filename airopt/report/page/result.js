// The controls of a solve's page: which plan, which lanes, the search and the zoom.

const MOST_ZOOM = 32;
const shown = { timeline: null, view: null, zoom: null, tableFilters: [] };

/** The search as a test of a text. A whole name finds only itself, so that C1 does not find C10. */
function searchTest() {
  const query = byId("search").value.trim().toLowerCase();
  if (!query) return null;
  if (!shown.timeline.names.some((name) => name.toLowerCase() === query)) {
    return (text) => text.toLowerCase().includes(query);
  }
  const escaped = query.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  const whole = new RegExp(`(^|[^\\p{L}\\p{N}])${escaped}($|[^\\p{L}\\p{N}])`, "u");
  return (text) => whole.test(text.toLowerCase());
}

function showLanes() {
  const passes = searchTest();
  const found = (lane) => passes(lane.name) || passes(lane.remark) || lane.bars.some((bar) => bar.names?.some(passes));
  const all = shown.timeline.views[shown.view]();
  const lanes = all.filter((lane) => (lane.notable || !byId("only").checked) && (!passes || found(lane)));
  const rows = lanes.length < all.length ? `${grouped(lanes.length)} of ${grouped(all.length)}` : grouped(all.length);
  byId("caption").textContent = `${byId("plan").value} · ${shown.view.toLowerCase()} · ${rows} rows`;
  for (const button of byId("views").children) button.setAttribute("aria-pressed", button.textContent === shown.view);
  byId("zoom-out").disabled = shown.zoom <= 1;
  byId("zoom-in").disabled = shown.zoom >= MOST_ZOOM;
  drawTimeline(byId("lanes"), { ...shown.timeline, lanes, labelPixels: labelWidth(all) }, shown.zoom, passes);
}

function showControls({ views, notable, key }) {
  const viewButton = (view) => {
    const button = element("button", "", view);
    button.onclick = () => {
      shown.view = view;
      showLanes();
    };
    return button;
  };
  byId("views").replaceChildren(...Object.keys(views).map(viewButton));
  byId("only").nextElementSibling.textContent = notable;
  byId("only").parentNode.hidden = !notable;
  const entry = ([kind, label, count]) => element("li", "", element("i", kind), label, element("b", "", count ? grouped(count) : ""));
  byId("key").replaceChildren(...key.filter((item) => item && item[2] !== 0).map(entry));
}

function drawSheet({ title, columns, numeric, rows, note }) {
  const line = (tag, cells) => element("tr", "", ...cells.map((cell, k) => element(tag, numeric[k] ? "number" : "", cell)));
  const sheet = element("div", "sheet", element("h3", "", title));
  if (rows.length) {
    const body = element("tbody");
    for (const row of rows) body.append(line("td", row));
    const table = element("table", "sortable", element("thead", "", line("th", columns)), body);
    sheet.append(element("div", "wide", table));
    shown.tableFilters.push(animate(table));
  }
  if (note) sheet.append(element("p", "note", note));
  return sheet;
}

function search() {
  const passes = searchTest();
  showLanes();
  for (const filter of shown.tableFilters) filter(passes);
}

function showPlan(name) {
  byId("plan").value = name;
  for (const part of document.querySelectorAll("[data-plan]")) part.hidden = part.dataset.plan !== name;
  for (const part of document.querySelectorAll("[data-choose]")) part.classList.toggle("chosen", part.dataset.choose === name);
  shown.timeline = timelineOf(name);
  shown.zoom ??= shown.timeline.zoom;
  if (!(shown.view in shown.timeline.views)) shown.view = Object.keys(shown.timeline.views)[0];
  shown.tableFilters = [];
  byId("sheets")?.replaceChildren(...DATA.sheets[name].map(drawSheet));
  showControls(shown.timeline);
  search();
}

function zoomBy(factor) {
  const box = byId("lanes");
  const middle = (box.scrollLeft + box.clientWidth / 2) / box.scrollWidth;
  shown.zoom = Math.min(MOST_ZOOM, Math.max(1, shown.zoom * factor));
  showLanes();
  box.scrollLeft = middle * box.scrollWidth - box.clientWidth / 2;
}

function afterPause(action) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, 120);
  };
}

if (byId("timeline")) {
  for (const part of document.querySelectorAll("[data-choose]")) {
    part.onclick = () => showPlan(part.dataset.choose);
    part.onkeydown = ({ key }) => key === "Enter" && part.onclick();
  }
  byId("plan").onchange = () => showPlan(byId("plan").value);
  byId("search").oninput = afterPause(search);
  byId("only").onchange = showLanes;
  byId("zoom-in").onclick = () => zoomBy(2);
  byId("zoom-out").onclick = () => zoomBy(0.5);
  addEventListener("resize", afterPause(showLanes));
  showPlan(byId("plan").value);
}
