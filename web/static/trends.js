// A printer's control charts.

import { chart } from "./chart.js";
import { address, ask, banner, capital, confirmWith, figure, h, live, panel, quiet, utc, words } from "./dom.js";
import { whenChanged } from "./lots.js";

function controlChart([key, { points, centre, sigma, drift }]) {
  const { title, unit } = words.attributes[key];
  const series = (label, style, keep) => {
    const kept = points.map((point, i) => ({ ...point, x: i + 1 })).filter(keep);
    const links = kept.map((each) => ({
      href: `#/page/${each.id}`, title: `${each.name}, ${utc(each.measured_at)}: ${figure(key, each.value)}`,
    }));
    return { label, style, links, x: kept.map((each) => each.x), y: kept.map((each) => each.value) };
  };
  const isOut = ({ value }) => centre != null && Math.abs(value - centre) > 3 * sigma;
  const marks = centre == null ? [] : [["+3 σ", 3], ["", 0], ["−3 σ", -3]]
    .map(([label, times]) => ({ label, axis: "y", at: centre + times * sigma }));
  const plot = {
    title, x_label: "Page", y_label: unit, marks,
    series: [series("page mean", "linked", () => true), series("beyond 3 σ", "points", isOut)],
  };
  const about = centre == null
    ? "No control limits until the baseline has 20 pages."
    : `Baseline ${figure(key, centre, 1)}, σ ${figure(key, sigma, 1)}`;
  return panel("", chart(plot), drift ? h("p.error", {}, `Drift: ${drift}.`) : quiet(about));
}

export async function trendsScreen(visit) {
  const printers = await ask("api/v1/printers");
  if (!printers.length) return [h("h1", {}, "Trends"), panel("", quiet("No page has been measured yet."))];
  const printer = "unnamed" in visit.query ? null : visit.query.printer ?? printers[0];
  const body = h("div.stack");
  const show = live(body, (charts) => {
    const drifts = charts.filter(([, each]) => each.drift)
      .map(([key, each]) => `${words.attributes[key].title}: ${each.drift}.`);
    return [
      drifts.length > 0 && banner("bad", "Drift", drifts.map(capital)),
      charts.length ? h("div.figures", {}, charts.map(controlChart)) : panel("", quiet("No page since the baseline was restarted.")),
    ];
  });
  visit.refresh = whenChanged(async () => show(Object.entries(await ask(address("api/v1/trends", { printer })))));
  const restart = () => confirmWith("Restart baseline",
    "The charts begin again, and this printer's next 20 pages set the control limits. No record changes.",
    [], () => ask("api/v1/trends/baseline", { printer }).then(visit.again));
  const link = (each) => h(each === printer ? "a.button.primary" : "a.button",
    { href: address("#/trends", each ? { printer: each } : { unnamed: 1 }) }, each ?? "No printer named");
  return [
    h("div.title", {}, h("h1", {}, "Trends"), printers.map(link), h("button", { onclick: restart }, "Restart baseline")),
    body,
  ];
}
