// Running a check: on the scanner, or on scans that are sent for it.

import { address, ask, attempt, badge, capital, checkReason, field, fill, form, h, live, panel, sendFile, spiField, words } from "./dom.js";
import { checkName } from "./gauges.js";

// Follows a job until it ends, and gives it back.
export async function followed(job, place, doing = "scanning…") {
  while (["queued", "running"].includes(job.state) && place.isConnected) {
    fill(place, h("span.quiet", {}, capital(job.note ?? (job.state === "queued" ? "waiting for its turn…" : doing))));
    await new Promise((resolve) => setTimeout(resolve, 700));
    job = await ask(`api/v1/jobs/${job.id}`);
  }
  if (job.state !== "done") throw new Error(job.note ?? "it was withdrawn; ask again");
  return job;
}

// For the certificate.
const operatorField = () => field("Your name", h("input", {
  name: "operator", size: 12, maxlength: 200, value: localStorage.getItem("who") ?? sessionStorage.getItem("operator"),
  oninput: ({ target }) => localStorage.setItem("who", target.value),
}));

// `prepare` is given the form's values before the check is asked for.
export function checkForm(kind, source, { fields = [], prepare, withSwitches = false } = {}) {
  const outcome = h("p", { role: "status" });
  const files = source !== "scanner" && h("input", { type: "file", multiple: true, required: true });
  const switches = Object.entries(withSwitches ? words.switches[kind] : {})
    .map(([value, text]) => h("label.choice", {}, h("input", { type: "checkbox", value }), text));
  const run = (given) => attempt(outcome, files ? "Sending…" : "Asking…", async () => {
    await prepare?.(given);
    const wanted = { kind, operator: given.operator.trim() || null, switches: switches.filter((each) => each.control.checked).map((each) => each.control.value) };
    if (files) {
      Object.assign(wanted, { source, scans: [] });
      for (const file of files.files) wanted.scans.push((await sendFile("api/v1/checks/scans", file, { source, spi: given.spi })).scan_id);
    }
    const job = await followed(await ask("api/v1/checks", wanted), outcome, files ? "reading…" : "scanning…");
    const check = (await ask(address("api/v1/checks", { last: 20 }))).find((each) => each.job_id === job.id);
    return [badge(check.verdict), " ", check.reason && `${checkReason(check.reason)}. `,
      h("a", { href: `#/calibration/${check.id}` }, "See the result")];
  });
  return h("div.stack", {},
    form("inline", run, switches, fields, files && [field("Scans", files), spiField()], operatorField(), h("button", {}, files ? "Upload and check" : "Scan and check")),
    outcome);
}

// Gives the panel, and a function that tells it the sources.
export function checkPanel() {
  const place = h("div");
  const draw = () => fill(place, checkForm(kind.value, source.value, { withSwitches: true }));
  const kind = h("select", { onchange: draw }, Object.keys(words.checks).map((value) => h("option", { value }, checkName(value))));
  const source = h("select", { onchange: draw });
  const showSources = live(source, (sources) => sources.map(([value, title]) => h("option", { value }, title)));
  const nodes = panel("Run now", h("div.stack", {}, h("div.tools", {}, field("Check", kind), field("Source", source)), place,
    h("p", {}, h("a", { href: "#/start" }, "First steps"), " has the targets, and explains each. ",
      h("a", { href: "api/v1/targets/sheets/office-chart", download: true }, "Office chart, to print"))));
  return [nodes, (sources) => {
    const before = source.value;
    showSources(sources.map((each) => [each.source, each.title]));
    if (source.value !== before) draw();
  }];
}
