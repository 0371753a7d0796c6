// What both pages have: details on hover, and tables that sort and fold.
// Names reach the page only as text nodes, never as HTML.
"use strict";

const FOLD_AFTER = 25;
const byId = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en-US");

function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// Details on hover

/** For an element, a function that gives its details: a title, then lines. */
const detailsOf = new WeakMap();

function showDetails(event) {
  const tip = byId("tip");
  const lines = detailsOf.get(event.target)?.() ?? event.target.dataset?.tip?.split("\n");
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(element("b", "", lines[0]), ...lines.slice(1).filter(Boolean).map((l) => element("div", "", l)));
  const box = event.target.getBoundingClientRect();
  const below = box.bottom + 8 + tip.offsetHeight < innerHeight;
  const left = Math.min((event.clientX ?? box.left) - 20, document.documentElement.clientWidth - tip.offsetWidth - 8);
  tip.style.left = `${Math.max(8, left)}px`;
  tip.style.top = `${below ? box.bottom + 8 : box.top - 8 - tip.offsetHeight}px`;
}

document.addEventListener("pointerover", showDetails);
document.addEventListener("focusin", showDetails);
document.addEventListener("scroll", () => (byId("tip").hidden = true), true);

// Pointing at a name in a chart's legend brings its series forward.
for (const entry of document.querySelectorAll("figure .legend li")) {
  const others = entry.closest("figure").querySelectorAll(`g[data-series]:not([data-series="${entry.dataset.series}"])`);
  entry.onpointerenter = () => others.forEach((series) => series.classList.add("dim"));
  entry.onpointerleave = () => others.forEach((series) => series.classList.remove("dim"));
}

// Tables

const naturalOrder = new Intl.Collator("en", { numeric: true });

/** `01:10+1` sorts after `23:50`, and `1,200` after `900`. */
function sortKey(text, numeric) {
  return numeric ? parseFloat(text.replace(/[,<]/g, "")) : text.replace(/^(\d\d:\d\d)(?:\+(\d+))?$/, "0$2 $1");
}

function sortRows(table, header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = header.classList.contains("number");
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyed = [...table.tBodies[0].rows].map((row) => [sortKey(row.cells[header.cellIndex].textContent, numeric), row]);
  const blank = (key) => key === "" || Number.isNaN(key);
  keyed.sort(([a], [b]) => blank(a) - blank(b) || sign * (numeric ? a - b : naturalOrder.compare(a, b)));
  table.tBodies[0].append(...keyed.map(([, row]) => row));
}

/** Make a table sort by its headers and fold when long. Returns a function that keeps the rows whose text passes. */
function animate(table) {
  const more = element("button", "more screen");
  const count = element("span", "note");
  table.parentNode.after(element("div", "", more, count));
  let unfolded = false;

  function fold() {
    const rows = [...table.tBodies[0].rows];
    const kept = rows.filter((row) => !row.hidden);
    kept.forEach((row, k) => row.classList.toggle("folded", !unfolded && k >= FOLD_AFTER));
    more.hidden = kept.length <= FOLD_AFTER;
    more.textContent = unfolded ? "Show fewer" : `Show all ${grouped(kept.length)}`;
    count.textContent = kept.length < rows.length ? `The search keeps ${grouped(kept.length)} of ${grouped(rows.length)} rows.` : "";
  }

  more.onclick = () => {
    unfolded = !unfolded;
    fold();
  };
  for (const header of table.tHead.rows[0].cells) {
    header.replaceChildren(element("button", "", header.textContent));
    header.onclick = () => {
      sortRows(table, header);
      fold();
    };
  }
  fold();
  return (passes) => {
    for (const row of table.tBodies[0].rows) row.hidden = !!passes && ![...row.cells].some((c) => passes(c.textContent));
    fold();
  };
}

document.querySelectorAll("table.sortable").forEach(animate);
