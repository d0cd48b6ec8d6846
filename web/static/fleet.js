// What all stations have delivered, and stations side by side. Both are read when asked, not live.

import { chart } from "./chart.js";
import { address, ask, attempt, badge, banner, capital, field, fill, form, h, localTime, pageTitle, panel, quiet, spaced, table, time, verdictBadge, words } from "./dom.js";

const FLEET = "api/v1/fleet";
const LISTED = 50;
const UNITS = { um: "µm", 1: "", count: "", ratio: "", deg: "°", mm2: "mm²" };

const short = (kind) => (words.checks[kind] ?? kind).split(" (")[0];
const option = (value, text, chosen) => h("option", { value, selected: value === chosen }, text);
const title = (text, visit, link) => h("div.title", {}, h("h1", {}, text),
  h("span.quiet", {}, `Read at ${localTime(Date.now())}`), h("button", { onclick: visit.again }, "Read again"), link);

export async function fleetScreen(visit) {
  if (visit.id === "comparison") return comparisonScreen(visit);
  const { station, lot } = visit.query;
  const pagesBefore = (before) => ask(address(`${FLEET}/pages`, { station, lot, last: LISTED, before }));
  const [first, checks] = await Promise.all([pagesBefore(), ask(address(`${FLEET}/checks`, { station, last: 10 }))]);
  const stations = await ask(`${FLEET}/stations`); // last, so that it names every page's station
  const label = (id) => stations.find((each) => each.id === id)?.label ?? id;
  const pages = h("div.stack");
  const list = (all, hasMore) => {
    const outcome = h("p", { role: "status" });
    const more = () => attempt(outcome, "Reading…", async () => {
      const next = await pagesBefore(all.at(-1).id);
      list([...all, ...next], next.length === LISTED);
    });
    fill(pages, all.length
      ? table(["Page", "Station", "Verdict", "Lot", "Printer", "Measured"], all.map((each) => [
        h("a", { href: `${FLEET}/pages/${each.id}/record`, download: `${each.id}.json`, title: "Its record" }, pageTitle(each)),
        label(each.station_id),
        [verdictBadge(each),
          each.deviations.includes("simulated") && [" ", h("span.quiet", {}, "Simulated")]],
        each.lot, each.printer, time(each.measured_at),
      ]), [5])
      : quiet("No such page has been delivered."), hasMore && h("button", { onclick: more }, "Show more"), outcome);
  };
  list(first, first.length === LISTED);
  const shown = stations.filter((each) => !station || each.id === station);
  const behind = shown.filter((each) => each.silent || each.waiting);
  const filter = form("inline", (chosen) => { location.hash = address("#/fleet", chosen); },
    field("Station", h("select", { name: "station" }, option("", "All stations"), stations.map((each) => option(each.id, each.label, station)))),
    field("Lot", h("input", { name: "lot", value: lot })), h("button", {}, "Filter"));
  return [
    title("Fleet", visit, h("a.button", { href: "#/fleet/comparison" }, "Compare stations")),
    behind.length > 0 && banner("warn", "Pages may be missing", [`Stations that are silent or still delivering: ${behind.length}.`]),
    h("div.split.wide", {},
      panel("Pages, newest first", h("div.stack", {}, filter, pages)),
      h("div.stack", {},
        panel("Latest checks", checks.length
          ? table(["Station", "Check", "Result", "When"], checks.map((each) => [
            label(each.station_id), short(each.kind), h("span", { title: each.reason }, badge(each.verdict)), time(each.finished_at),
          ]), [3])
          : quiet("No check has been delivered.")),
        panel("Stations", table(["Station", "Waiting", "Last heard"], [...new Set([...behind, ...shown])].map((each) => [
          [h("a", { href: address("#/fleet", { station: each.id, lot }) }, each.label), each.silent && [" ", h("span.badge.warn", {}, "Silent")]],
          each.silent ? "?" : each.waiting, time(each.seen_at),
        ]), [1, 2])))),
  ];
}

async function comparisonScreen(visit) {
  const [charts, stations] = await Promise.all([ask(`${FLEET}/charts`), ask(`${FLEET}/stations`)]);
  const head = title("Stations on the same chart", visit, h("a.button", { href: "#/fleet" }, "Fleet"));
  if (!charts.length) return [head, panel("", quiet("No station has delivered a check on a chart."))];
  const chartId = visit.query.chart ?? charts[0].id;
  const chosen = visit.query.stations?.split(",") ?? [];
  const query = new URLSearchParams([["chart", chartId], ...chosen.map((id) => ["station", id])]);
  const { entrants, warnings, rows } = await ask(`${FLEET}/comparison?${query}`);
  const which = h("select", { multiple: true, size: Math.min(stations.length, 5) },
    stations.map((each) => h("option", { value: each.id, selected: chosen.includes(each.id) }, each.label)));
  const choose = (given) => {
    location.hash = address("#/fleet/comparison", { ...given, stations: [...which.selectedOptions].map((each) => each.value).join() });
  };
  const groups = new Map();
  for (const row of rows) {
    const key = `${row.quantity} ${row.unit}`;
    groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  return [
    head,
    panel("", form("inline", choose,
      field("Check and chart", h("select", { name: "chart" }, charts.map((each) =>
        option(each.id, `${short(each.kind)}: ${each.chart} (${each.id.slice(0, 6)}); stations: ${each.stations}`, chartId)))),
      field("Only these stations", which), h("button", {}, "Compare"))),
    warnings.length > 0 && banner("warn", "", warnings),
    entrants.length > 0 && panel("Each one's latest check", table(["Station", "Result", "Deviations", "When"], entrants.map((each) => [
      each.label, badge(each.verdict), each.notes.map((note) => quiet(capital(note))), time(each.finished_at),
    ]), [3])),
    [...groups.values()].map((each) => quantityPanel(each, entrants)),
  ];
}

function quantityPanel(rows, entrants) {
  const [name, unit] = [spaced(rows[0].quantity), UNITS[rows[0].unit] ?? rows[0].unit];
  const greatest = Math.max(...rows.flatMap((row) => row.values.map((value) => Math.abs(value ?? 0))));
  const decimals = greatest ? Math.min(8, Math.max(0, 3 - Math.floor(Math.log10(greatest)))) : 0;
  const number = (value) => (value == null ? "–" : value.toFixed(decimals));
  const cell = (row) => (value, i) => (row.verdicts[i] === "fail" ? [badge("fail"), " ", number(value)] : number(value));
  // Only rows that every station has, so that each is set against the same mean.
  const whole = rows.map((row, i) => ({ ...row, place: i + 1 })).filter((row) => !row.values.includes(null));
  const mean = (row) => row.values.reduce((a, b) => a + b) / row.values.length;
  const plot = {
    title: "Difference from the stations' mean", x_label: "Row", y_label: unit, marks: [{ axis: "y", at: 0, label: "" }],
    series: entrants.map((each, i) => ({
      label: each.label, style: "points", x: whole.map((row) => row.place), y: whole.map((row) => row.values[i] - mean(row)),
    })),
  };
  return h("section.panel", {}, h("h3", {}, unit ? `${name}, ${unit}` : name), h("div.split.wide.tight", {},
    table(["Row", ...entrants.map((each) => each.label), "Range"],
      rows.map((row, i) => [`${i + 1}. ${row.object} ${row.part ?? ""}`, ...row.values.map(cell(row)), number(row.range)]),
      [...entrants.keys(), entrants.length].map((i) => i + 1)),
    entrants.length > 1 && whole.length > 1 && chart(plot)));
}
