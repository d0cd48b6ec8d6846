// The station at a glance, and its buttons.

import {
  address, ask, attempt, badge, banner, capital, field, fill, form, h, live, pageTable, panel, quiet, spaced,
  utc, words,
} from "./dom.js";

const LISTED = 15;
const LABELS = ["lot", "operator", "printer"];
const SCANNER_TONES = { ready: "good", scanning: "busy", none: "", unknown: "" };
const CALIBRATION_TONES = { valid: "good", failed: "bad" };

function gauge(title, tone, reading, ...details) {
  return panel(title, h("p.reading", {}, h(`span.lamp.${tone}`), reading), details);
}

export function calibrationGauge({ state, reason, made_at, parts = {} }, title = "Calibration") {
  const dates = ["tone", "light", "sharpness", "size"].map((name) => `${capital(name)}: ${parts[name]?.slice(0, 10) ?? "not measured"}`);
  const about = [...(parts.tone ? dates : [made_at && `Made ${utc(made_at)} UTC`]), reason && capital(reason)].filter(Boolean);
  return gauge(title, CALIBRATION_TONES[state] ?? "warn", spaced(state),
    about.length ? about.map(quiet) : quiet("No page can pass without a doubt."));
}

function gauges({ scanner, calibration, queue, due, checks, records, free_gib, disk_full }) {
  const waiting = Object.values(queue).reduce((a, b) => a + b);
  const isDue = ({ overdue, due_at }) => overdue || (due_at && new Date(due_at) <= new Date());
  const late = [...new Set(checks.filter(isDue).map((each) => each.kind))];
  const word = checks.some((each) => each.overdue) ? "Overdue" : "Due now";
  const next = Object.entries(due).sort(([, a], [, b]) => a.localeCompare(b)).filter(([name]) => !late.includes(name));
  return [
    gauge("Scanner", SCANNER_TONES[scanner.state] ?? "bad", spaced(scanner.state),
      scanner.progress != null && h("progress", { value: scanner.progress, "aria-label": "Scan" }),
      quiet(scanner.message ?? scanner.device ?? "Pages come from folders and uploads.")),
    calibrationGauge(calibration),
    gauge("Checks", late.length ? "warn" : next.length ? "good" : "", late.length ? word : "None due",
      late.length > 0 && quiet(capital(late.join(", "))),
      next.slice(0, late.length ? 1 : 2).map(([name, at]) => quiet(`${capital(name)}: ${utc(at)} UTC`))),
    gauge("Queue", disk_full || queue.held ? "warn" : waiting ? "busy" : "good", waiting ? `${waiting} in hand` : "Idle",
      quiet(`${queue.scanner} to scan, ${queue.measure} to measure, ${queue.held} held`),
      quiet(`${records} on record, ${free_gib} GiB free`)),
  ];
}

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
  const kinds = Object.entries(words.checks).map(([value, title]) => h("option", { value }, title.split(" (")[0]));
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
  const [scanned, uploaded] = [0, 1].map(() => h("p", { role: "status" }));
  const files = h("input", { type: "file", multiple: true, required: true, "aria-label": "Scans to upload" });
  const scan = () => attempt(scanned, "Asking…", async () => {
    await followed(await ask("api/v1/scans", labels()), scanned);
    return "Scanned. The page is listed once it is measured.";
  });
  const upload = ({ spi }) => attempt(uploaded, "Sending…", async () => {
    const lines = [];
    for (const file of files.files) lines.push(await send(file, { ...labels(), spi, name: file.name }));
    files.value = "";
    return lines;
  });
  const scanButton = h("button.primary", {}, "Scan");
  const checks = panel("Instrument", checkForm());
  const nodes = h("div.stack", {},
    panel("New page", form("", scan, inputs.map((input) => field(capital(input.name), input)), scanButton, scanned)),
    panel("Or upload, with the same labels", form("", upload, files,
      h("div.tools", {}, field("spi, if unstated", h("input", { name: "spi", type: "number", min: 50, max: 20000 })),
        h("button.grow", {}, "Upload")),
      uploaded)),
    checks);
  return [nodes, (hasScanner) => { checks.hidden = scanButton.disabled = !hasScanner; }];
}

async function send(file, about) {
  try {
    if (file.size > words.upload_limit_mib * 2 ** 20) {
      throw new Error(`${file.name}: over ${words.upload_limit_mib} MiB; use a watch folder`);
    }
    const response = await fetch(address("api/v1/uploads", about), { method: "POST", body: file });
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.detail);
    return h("p", {}, `${file.name}: ${answer.is_new ? "stored" : "in this lot already"}.`);
  } catch (error) {
    return h("p.error", {}, error instanceof TypeError ? `${file.name}: not sent; try again` : error.message);
  }
}

export async function homeScreen(visit) {
  const [dials, warnings, list] = [h("div.gauges"), h("div.stack"), h("div")];
  const [side, allowScanning] = controls();
  const showGauges = live(dials, gauges);
  const showPages = live(list, pageTable);
  const showWarnings = live(warnings, ([alerts, dust]) => [
    alerts.length > 0 && banner("bad", alerts.length > 1 ? "Alerts" : "Alert", alerts.map((each) => capital(each.message))),
    dust && banner("warn", "Dust", [dust]),
  ]);
  visit.refresh = async (status) => {
    showGauges(status);
    showWarnings([status.alerts, status.dust]);
    allowScanning(status.scanner.driver !== "none");
    showPages(await ask(`api/v1/pages?last=${LISTED}`));
  };
  return [dials, warnings, h("div.split", {}, panel("Latest pages", list), side)];
}
