// How the station is: its scanner, each source's calibration, its checks and its queue.

import { address, capital, h, localDate, localTime, panel, quiet, spaced, words } from "./dom.js";

const SCANNER_TONES = { ready: "good", scanning: "busy", none: "", unknown: "" };
const CALIBRATION_TONES = { valid: "good", failed: "bad" };
export const CALIBRATION_WORDS = {
  valid: "Valid", overdue: "Overdue", failed: "Failed", other_settings: "For other settings", none: "Not calibrated",
};
const LISTED_CHECKS = 3;

export const checkName = (kind) => words.checks[kind].split(" (")[0];
const toneOf = ({ state }) => CALIBRATION_TONES[state] ?? "warn";

// Uploads that name no folder are a source too, whether or not one has come yet.
export function sourcesOf({ calibrations, upload_calibration }) {
  return [...calibrations.filter((each) => each.source !== upload_calibration.source), upload_calibration];
}

function gauge(title, tone, reading, ...details) {
  return panel(title, h("p.reading", {}, h(`span.lamp.${tone}`), reading), details);
}

export function calibrationGauge(source) {
  const { title, state, reason, made_at, parts = {} } = source;
  const dates = ["tone", "light", "sharpness", "size"].map((name) => `${capital(name)}: ${parts[name] ? localDate(parts[name]) : "not measured"}`);
  const about = state === "none"
    ? ["Its pages are measured with no calibration, so their attributes are in doubt."]
    : [...(parts.tone ? dates : [`Made ${localTime(made_at)}`]), reason && capital(reason)].filter(Boolean);
  return gauge(title, toneOf(source), CALIBRATION_WORDS[state], about.map(quiet));
}

function sourcesGauge(sources) {
  return panel("Calibration", h("div.sources", {}, sources.map((each) => h("p", {},
    h(`span.lamp.${toneOf(each)}`), h("a", { href: "#/calibration", title: each.reason && capital(each.reason) }, each.title),
    h("strong", {}, CALIBRATION_WORDS[each.state])))));
}

function checksGauge(checks, nextScan) {
  const line = (each, text) => h("p.quiet", {},
    h("a", { href: address("#/calibration", { kind: each.kind }) }, checkName(each.kind)), ` (${each.source_title}): ${text}`);
  const due = checks.filter((each) => each.is_due || each.overdue).sort((a, b) => b.failed - a.failed || b.overdue - a.overdue);
  const scan = nextScan && quiet(`Next scan: ${localTime(nextScan)}`);
  if (!due.length) {
    const next = checks.filter((each) => each.due_at).sort((a, b) => a.due_at.localeCompare(b.due_at)).slice(0, 2);
    return gauge("Checks", next.length ? "good" : "", next.length ? "None due" : "None planned",
      next.map((each) => line(each, localTime(each.due_at))), scan);
  }
  const state = (each) => (each.failed ? "failed, and due again" : each.overdue ? "overdue" : "due now");
  return gauge("Checks", due[0].failed ? "bad" : "warn", capital(state(due[0])),
    due.slice(0, LISTED_CHECKS).map((each) => line(each, state(each))),
    due.length > LISTED_CHECKS && quiet(`And ${due.length - LISTED_CHECKS} more.`), scan);
}

export function gauges(status) {
  const { scanner, queue, due, checks, records, free_gib, disk_full } = status;
  const waiting = Object.values(queue).reduce((a, b) => a + b);
  return [
    gauge("Scanner", SCANNER_TONES[scanner.state] ?? "bad", spaced(scanner.state),
      scanner.progress != null && h("progress", { value: scanner.progress, "aria-label": "Scan" }),
      quiet(scanner.message ?? scanner.device ?? "Pages come from folders and uploads.")),
    sourcesGauge(sourcesOf(status)),
    checksGauge(checks, due.scan),
    gauge("Queue", disk_full || queue.held ? "warn" : waiting ? "busy" : "good", waiting ? `${waiting} in hand` : "Idle",
      quiet(`${queue.scanner} to scan, ${queue.measure} to measure, ${queue.held} held`),
      quiet(`${records} on record, ${free_gib} GiB free`)),
  ];
}
