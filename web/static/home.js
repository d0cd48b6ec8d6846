// The station at a glance, and its buttons.

import { ask, attempt, banner, capital, field, form, h, live, panel } from "./dom.js";
import { followed } from "./checks.js";
import { firstStepsBanner } from "./first-steps.js";
import { gauges } from "./gauges.js";
import { LABELS } from "./labels.js";
import { scheduleBanner } from "./schedule.js";
import { testPagePanel } from "./test-page.js";
import { pageList } from "./thumbnails.js";
import { uploadPanel } from "./uploads.js";

const LISTED = 15;

function cureLink(condition) {
  if (condition === "learn_again") return h("a", { href: "#/lots" }, "Learn from a lot");
  return /^(check_|held|calibration)/.test(condition) && h("a", { href: "#/calibration" }, "Go to Calibration");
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
  const [uploads, showSources] = uploadPanel(labels);
  const nodes = h("div.stack.controls", {},
    panel("New page", form("labels", scan, inputs.map((input) => field(capital(input.name), input)), scanButton, scanned)),
    uploads, testPagePanel());
  return [nodes, (status) => {
    scanButton.hidden = scanButton.disabled = status.scanner.driver === "none";
    showSources(status);
  }];
}

export async function homeScreen(visit) {
  const [dials, warnings, list] = [h("div.gauges"), h("div.stack"), h("div")];
  const [side, updateControls] = controls();
  const showGauges = live(dials, gauges);
  const showPages = live(list, pageList);
  const showWarnings = live(warnings, ([alerts, refused, dust]) => [
    alerts.length > 0 && banner("bad", alerts.length > 1 ? "Alerts" : "Alert", alerts.map((each) => [capital(each.message), " ", cureLink(each.condition)])),
    refused > 0 && banner("bad", "Refused", [[
      `${refused} ${refused > 1 ? "files" : "file"} gave no record. `, h("a", { href: "#/refused" }, "See why, and retry or dismiss")]]),
    dust && banner("warn", "Recurring spots", [dust]),
  ]);
  const [steps, showSteps] = firstStepsBanner();
  const [schedule, showSchedule] = scheduleBanner();
  visit.refresh = async (status) => {
    showSchedule(status);
    showGauges(status);
    showWarnings([status.alerts.filter((each) => each.condition !== "set_aside"), status.set_aside, status.dust]);
    updateControls(status);
    await showSteps(status);
    showPages(await ask(`api/v1/pages?last=${LISTED}`));
  };
  return [steps, schedule, dials, warnings, h("div.split.station", {}, panel("Latest pages", list, h("p.more", {}, h("a", { href: "#/pages" }, "All pages"))), side)];
}
