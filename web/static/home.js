// The station at a glance, and its buttons.

import { address, ask, attempt, badge, banner, capital, field, fill, form, h, live, pageTable, panel, words } from "./dom.js";
import { checkName, gauges } from "./gauges.js";
import { LABELS } from "./labels.js";
import { uploadPanel } from "./uploads.js";

const LISTED = 15;

// Follows a job on the scanner until it ends, and gives it back.
export async function followed(job, place) {
  while (["queued", "running"].includes(job.state) && place.isConnected) {
    fill(place, h("span.quiet", {}, capital(job.note ?? (job.state === "queued" ? "waiting for its turn…" : "scanning…"))));
    await new Promise((resolve) => setTimeout(resolve, 700));
    job = await ask(`api/v1/jobs/${job.id}`);
  }
  if (job.state !== "done") throw new Error(job.note ?? job.state);
  return job;
}

export function checkForm() {
  const outcome = h("p", { role: "status" });
  const run = (wanted) => attempt(outcome, "Asking…", async () => {
    const job = await followed(await ask("api/v1/checks", wanted), outcome);
    const check = (await ask(address("api/v1/checks", wanted))).find((each) => each.job_id === job.id);
    return [badge(check.verdict), " ", check.reason && `${capital(check.reason)}. `,
      h("a", { href: `#/calibration/${check.id}` }, "See the result")];
  });
  const kinds = Object.keys(words.checks).map((value) => h("option", { value }, checkName(value)));
  return h("div.stack", {},
    form("inline", run, h("select.grow", { name: "kind", "aria-label": "Check" }, kinds), h("button", {}, "Run check")),
    outcome);
}

function controls() {
  const inputs = LABELS.map((name) => h("input", { name, maxlength: 200, value: sessionStorage.getItem(name) }));
  const labels = () => Object.fromEntries(inputs.map(({ name, value }) => {
    sessionStorage.setItem(name, value);
    return [name, value.trim() || null];
  }));
  const scanned = h("p", { role: "status" });
  const scan = () => attempt(scanned, "Asking…", async () => {
    await followed(await ask("api/v1/scans", labels()), scanned);
    return "Scanned. The page is listed once it is measured.";
  });
  const scanButton = h("button.primary", {}, "Scan");
  const checks = panel("Instrument", checkForm());
  const [uploads, showSources] = uploadPanel(labels);
  const nodes = h("div.stack", {},
    panel("New page", form("", scan, inputs.map((input) => field(capital(input.name), input)), scanButton, scanned)),
    uploads, checks);
  return [nodes, (status) => {
    checks.hidden = scanButton.disabled = status.scanner.driver === "none";
    showSources(status);
  }];
}

export async function homeScreen(visit) {
  const [dials, warnings, list] = [h("div.gauges"), h("div.stack"), h("div")];
  const [side, updateControls] = controls();
  const showGauges = live(dials, gauges);
  const showPages = live(list, pageTable);
  const showWarnings = live(warnings, ([alerts, refused, dust]) => [
    alerts.length > 0 && banner("bad", alerts.length > 1 ? "Alerts" : "Alert", alerts.map((each) => capital(each.message))),
    refused > 0 && banner("bad", "Refused", [[
      `${refused} ${refused > 1 ? "files" : "file"} gave no record. `, h("a", { href: "#/refused" }, "See why, and retry or dismiss")]]),
    dust && banner("warn", "Dust", [dust]),
  ]);
  visit.refresh = async (status) => {
    showGauges(status);
    showWarnings([status.alerts.filter((each) => each.condition !== "set_aside"), status.set_aside, status.dust]);
    updateControls(status);
    showPages(await ask(`api/v1/pages?last=${LISTED}`));
  };
  return [dials, warnings, h("div.split", {}, panel("Latest pages", list, h("p.more", {}, h("a", { href: "#/pages" }, "All pages"))), side)];
}
