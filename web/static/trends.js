// A printer's control charts: one for each attribute of each region, tone or width.

import { chart } from "./chart.js";
import { rollersLink } from "./diagnosis.js";
import { address, ask, banner, confirmWith, decimals, field, figure, h, live, localDate, localTime, panel, quiet, words } from "./dom.js";
import { whenChanged } from "./lots.js";

const MAIN = ["large_area_darkness", "line_width", "graininess", "mottle", "raggedness"];
const [MAIN_GROUPS, NAMED_DRIFTS, DATE_TICKS] = [3, 6, 4];
const [BLUE, ORANGE, RED] = ["#0b6aa2", "#d55e00", "#b3261e"];

const titleOf = ({ attribute, group }) => `${words.attributes[attribute].title}: ${group}`;
const isOutside = ({ value, low, high } = {}) => value < (low ?? -Infinity) || value > (high ?? Infinity);

// Pages stand evenly apart, since they come in bursts. A few of them are named by their time.
function dateAxis(points) {
  const [first, last] = [points[0], points.at(-1)].map((each) => localDate(each.received_at));
  const step = Math.ceil(points.length / DATE_TICKS);
  const day = (moment) => new Date(moment).toLocaleDateString("en-GB", { day: "numeric", month: "short" });
  const name = (moment) => `${first === last ? "" : day(moment)} ${localTime(moment).slice(11)}`.trim();
  return {
    x_names: points.map((each, i) => (i % step === Math.floor((step - 1) / 2) ? name(each.received_at) : "")),
    x_label: first === last ? first : `${first} to ${last}`,
  };
}

// A line for each run of pages that had the same limit.
function limitLines(points, isNear) {
  const lines = [];
  for (const bound of ["low", "high"]) {
    points.forEach((point, i) => {
      if (point[bound] == null || !isNear(point[bound])) return;
      if (points[i - 1]?.[bound] === point[bound]) lines.at(-1).x[1] = i + 1.5;
      else lines.push({ label: lines.length ? "" : "limit", style: "line", colour: RED, x: [i + 0.5, i + 1.5], y: [point[bound], point[bound]] });
    });
  }
  return lines;
}

function controlChart(each) {
  const { attribute, points, centre, sigma, drift } = each;
  const about = drift ? h("p.error", {}, `Drift: ${drift}.`) : quiet(centre == null
    ? "Drift is watched once the baseline has 20 pages."
    : `Baseline ${figure(attribute, centre, 1)}, σ ${figure(attribute, sigma, 1)}`);
  if (!points.length) return panel("", h("h3", {}, titleOf(each)), about);
  const series = (label, style, colour, keep) => {
    const kept = points.map((point, i) => ({ ...point, x: i + 1 })).filter(keep);
    const links = kept.map((point) => ({
      href: `#/page/${point.id}`, title: `${point.name}, ${localTime(point.received_at)}: ${figure(attribute, point.value)}`,
    }));
    return { label, style, colour, links, x: kept.map((point) => point.x), y: kept.map((point) => point.value) };
  };
  const isStray = ({ value }) => centre != null && Math.abs(value - centre) > 3 * sigma;
  const marks = centre == null ? [] : [["+3 σ", 3], ["", 0], ["−3 σ", -3]]
    .map(([label, times]) => ({ label, axis: "y", at: centre + times * sigma }));
  // A limit that lies far off would flatten the chart, so it is given in words.
  const values = [...points.map((point) => point.value), ...marks.map((mark) => mark.at)];
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const isNear = (at) => centre == null || Math.max(at - most, least - at) <= 5 * (most - least);
  const far = [["Lower", points.at(-1).low], ["Upper", points.at(-1).high]].filter(([, at]) => at != null && !isNear(at));
  // A change below the last digit shown must not look like a trend.
  const digit = 10 ** -decimals(attribute, 0);
  return panel("", chart({
    title: titleOf(each), y_label: words.attributes[attribute].unit, marks, ...dateAxis(points),
    y_spans: [Math.max(least - digit, Math.min(least, 0)), most + digit],
    series: [...limitLines(points, isNear), series("page", "linked", BLUE, () => true),
      series("beyond 3 σ", "points", ORANGE, isStray), series("", "points", RED, isOutside)],
  }), about, far.map(([which, at]) => quiet(`${which} limit ${at}, beyond the chart`)));
}

// What has drifted or left its limits comes first, and then the fullest charts of the main attributes.
function mainCharts(charts) {
  const fullest = (key) => charts.filter((each) => each.attribute === key)
    .sort((a, b) => b.points.length - a.points.length).slice(0, MAIN_GROUPS);
  const found = [...charts.filter((each) => each.drift), ...charts.filter((each) => isOutside(each.points.at(-1))), ...MAIN.flatMap(fullest)];
  return found.length ? [...new Set(found)] : charts;
}

export async function trendsScreen(visit) {
  const printers = await ask("api/v1/printers");
  if (!printers.length) return [h("h1", {}, "Trends"), panel("", quiet("No page has been measured yet."))];
  const printer = "unnamed" in visit.query ? null : visit.query.printer ?? printers[0];
  const { attribute } = visit.query;
  const place = (which, chosen) => address("#/trends", { ...(which ? { printer: which } : { unnamed: 1 }), attribute: chosen });
  const body = h("div.stack");
  const show = live(body, (charts) => {
    const drifts = charts.filter((each) => each.drift).map((each) => `${titleOf(each)}: ${each.drift}.`);
    if (drifts.length > NAMED_DRIFTS) drifts.splice(NAMED_DRIFTS, Infinity, `And ${drifts.length - NAMED_DRIFTS} more.`);
    const shown = attribute ? charts.filter((each) => each.attribute === attribute) : mainCharts(charts);
    return [
      drifts.length > 0 && banner("bad", "Drift", drifts),
      shown.length ? h("div.figures", {}, shown.map(controlChart))
        : panel("", quiet(charts.length ? "This printer's latest pages have no sample of that attribute." : "No page since the baseline was restarted.")),
    ];
  });
  visit.refresh = whenChanged(async () => show(await ask(address("api/v1/trends/groups", { printer }))));
  const restart = () => confirmWith("Restart baseline",
    "The charts begin again, and this printer's next 20 pages set the control limits. No record changes.",
    [], () => ask("api/v1/trends/baseline", { printer }).then(visit.again));
  const link = (each) => h(each === printer ? "a.button.primary" : "a.button", { href: place(each, attribute) }, each ?? "No printer named");
  const choice = h("select", { onchange: () => { location.hash = place(printer, choice.value); } },
    h("option", { value: "" }, "The main ones"),
    Object.entries(words.attributes).map(([key, { title }]) => h("option", { value: key, selected: key === attribute }, title)));
  return [
    h("div.title", {}, h("h1", {}, "Trends"), printers.map(link), rollersLink(printer), h("button", { onclick: restart }, "Restart baseline")),
    h("div.tools", {}, field("Attributes", choice)),
    body,
  ];
}
