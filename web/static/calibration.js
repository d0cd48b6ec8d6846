// Whether the instrument can be trusted: its calibration, and each check with its history.

import { documentView } from "./blocks.js";
import { checkPanel } from "./checks.js";
import { address, ask, attempt, badge, download, fill, h, live, localDate, localTime, panel, quiet, table, time, words } from "./dom.js";
import { calibrationGauge, checkName, sourcesOf } from "./gauges.js";
import { whenChanged } from "./lots.js";

async function checkView(check) {
  const file = (format) => `api/v1/checks/${check.id}/certificate?format=${format}`;
  return [
    h("div.title", {}, h("h1", {}, `${words.checks[check.kind]}, ${localTime(check.finished_at)}`),
      download("PDF certificate", file("pdf")), download("HTML", file("html"))),
    documentView(await ask(`views/checks/${check.id}`)),
  ];
}

export async function calibrationScreen(visit) {
  const [state, history, detail] = [h("div.stack"), h("div"), h("div.stack")];
  let titles = {};
  let shownId;
  const [runner, showSources] = checkPanel();
  const showState = live(state, ([calibrations, checks]) => [
    calibrations.map(calibrationGauge),
    checks.length > 0 && panel("Checks", table(["Check", "Last run", "Due"], checks.map((each) => [
      [h("a", { href: address("#/calibration", { kind: each.kind }) }, checkName(each.kind)), quiet(each.source_title)],
      each.verdict ? badge(each.verdict) : "Never",
      each.overdue || each.is_due ? h(`span.badge.${each.failed ? "bad" : "warn"}`, {}, each.overdue ? "Overdue" : "Due now") : each.due_at ? localDate(each.due_at) : "–",
    ]), [2])),
  ]);
  const showHistory = live(history, ([runs, chosen]) => (runs.length
    ? table(["Check", "Result", "Time"], runs.map((each) => [
      [h("a", { href: address(`#/calibration/${each.id}`, visit.query), "aria-current": each.id === chosen && "true" }, checkName(each.kind)),
        quiet(titles[each.source] ?? "A folder that is no longer watched")],
      badge(each.verdict), time(each.finished_at),
    ]), [2])
    : quiet("No check has run.")));
  const update = whenChanged(async () => {
    const { kind } = visit.query;
    const runs = await ask(address("api/v1/checks", { kind, last: 200 }));
    const check = runs.find((each) => (visit.id ? each.id === visit.id : kind || each.kind === "calibration")) ?? runs[0];
    showHistory([runs, check?.id]);
    if (!check) fill(detail, panel("", quiet("A check's plots and rows appear here."), h("a", { href: "#/start" }, "Calibrate step by step")));
    else if (check.id !== shownId) attempt(detail, "Reading the check…", () => checkView(check));
    shownId = check?.id;
  });
  visit.refresh = (status) => {
    showSources(sourcesOf(status));
    titles = { scanner: "Scanner", ...Object.fromEntries(sourcesOf(status).map((each) => [each.source, each.title])) };
    showState([sourcesOf(status), status.checks]);
    return update(status);
  };
  return h("div.split.listed", {}, h("div.stack", {}, state, runner,
    panel("History", history, visit.query.kind && h("a", { href: "#/calibration" }, "Show every kind"))), detail);
}
