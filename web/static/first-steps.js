// From an empty station to judged pages. What is done is read from the station, never remembered.

import { checkForm, followed } from "./checks.js";
import { address, ask, attempt, capital, download, field, form, h, live, localDate, panel, quiet, sendFile } from "./dom.js";
import { CALIBRATION_WORDS, sourcesOf } from "./gauges.js";
import { learnButton } from "./learning.js";
import { scheduleBanner } from "./schedule.js";
import { fontWarnings } from "./spec-warnings.js";
import { referenceButtons } from "./specs.js";
import { uploadForm } from "./uploads.js";

const GOOD_LOT = "Good sheets";
const [LEAST_SHEETS, ENOUGH_SHEETS] = [3, 5];
const TITLES = ["Choose the scanner", "Calibrate it", "Make a spec", "Scan good sheets", "Learn limits from them"];

const text = (...parts) => h("p", {}, parts);
const link = (words, href) => h("a", { href }, words);
const hasLimits = (spec) => spec.criteria.limits.length > 0;
const isUsable = (scanner) => ["ready", "scanning", "unknown", "feeder_empty"].includes(scanner.state);

// The one that was chosen; or else one that is calibrated, a scanner that works, or uploads.
function chosenSource(status) {
  const sources = sourcesOf(status);
  return sources.find((each) => each.source === localStorage.getItem("first-source"))
    ?? sources.find((each) => each.state !== "none")
    ?? sources.find((each) => each.source === "scanner" && isUsable(status.scanner)) ?? sources.at(-1);
}

async function progress(status) {
  const source = chosenSource(status);
  const specs = (await ask("api/v1/specs")).filter((each) => each.references.length);
  const pages = status.records ? await ask(address("api/v1/pages", { lot: GOOD_LOT, last: 200 })) : [];
  const good = pages.filter((each) => each.standing === "counted" && each.spec);
  const isLearnt = specs.some(hasLimits);
  const done = [source.source !== "scanner" || isUsable(status.scanner), source.state === "valid", specs.length > 0,
    isLearnt || good.length >= LEAST_SHEETS, isLearnt];
  return { source, specs, pages, good, done };
}

// Gives its place on the Station screen, and a function that keeps it true.
export function firstStepsBanner() {
  const place = h("div.stack");
  let isOver = localStorage.getItem("first-steps") === "hidden";
  const hide = () => {
    localStorage.setItem("first-steps", "hidden");
    isOver = true;
    show(-1);
  };
  const show = live(place, (next) => next >= 0 && h("div.banner.busy.invitation", {},
    h("div", {}, h("strong", {}, "This station is not fully set up. "), `Next: ${TITLES[next].toLowerCase().replace(" it", " the scanner")}.`),
    h("a.button.primary", { href: "#/start" }, "First steps"), h("button", { onclick: hide }, "Hide")));
  return [place, async (status) => {
    if (isOver) return;
    const { done } = await progress(status);
    // A station whose limits are in its settings needs no spec, and its pages show that.
    const [last] = status.records ? await ask("api/v1/pages?last=1") : [];
    isOver ||= done.at(-1) || Boolean(last && !last.spec && last.verdict !== "no_limits" && !done[2]);
    show(isOver ? -1 : done.indexOf(false));
  }];
}

function scannerStep(visit, status, { source }) {
  const choose = ({ target }) => {
    localStorage.setItem("first-source", target.value);
    visit.again();
  };
  const meaning = (each) => ({ scanner: "The station's own scanner", files: "Any scanner, whose files I upload" })[each.source]
    ?? `The scanner that feeds ${each.title.replace("Folder", "the folder")}`;
  return [
    field("Pages will come from", h("select", { onchange: choose }, sourcesOf(status).map((each) =>
      h("option", { value: each.source, selected: each.source === source.source }, meaning(each))))),
    source.source !== "scanner" && status.scanner.driver !== "none" && !isUsable(status.scanner)
      && quiet(`The station's own scanner cannot be used now. ${capital(status.scanner.message ?? "")}`),
    source.source !== "scanner" && quiet("In its program, switch off automatic exposure, colour correction, sharpening, cropping and rotation. "
      + "Scan the whole glass in colour, save as TIFF or PNG, and keep the same settings for every scan. The standard asks for 1200 spi."),
  ];
}

function makerFile(targets) {
  const [place, outcome] = [h("div.stack"), h("p", { role: "status" })];
  const change = (work) => attempt(outcome, "Reading…", async () => { show(await work()); });
  const upload = ({ target }) => target.files[0] && change(() => sendFile("api/v1/targets/it8", target.files[0], {}, "PUT"));
  const show = live(place, ({ tone_file, tone_batch, is_tone_fixed }) => (is_tone_fixed
    ? quiet(`The station's settings name the target${tone_file ? ` and its file, ${tone_file}` : ""}.`)
    : [
      field(tone_file ? "Another file for the IT8" : "The file that came with the IT8", h("input", { type: "file", onchange: upload })),
      tone_file
        ? text("In use: ", h("strong", {}, [tone_file, tone_batch].filter(Boolean).join(", ")),
          ". Compare this with the batch number that is printed on the target. ",
          h("button.plain", { onclick: () => change(() => ask("api/v1/targets/it8", null, "DELETE")) }, "Remove the file"))
        : [quiet("It is a text file, named after the batch that is printed on the target."),
          text("With no IT8, have printgauge's own chart printed at 2400 dpi and actual size on coated paper, and use it in the IT8's place. An office printer cannot print it. "
            + "Its densities are assumed, not measured, so it serves to compare sheets with good ones. It does not give true densities, and pages carry a doubt that says so."),
          h("div.tools", {}, download("Download printgauge's chart", "api/v1/targets/sheets/chart"))],
    ]));
  show(targets);
  return [place, outcome];
}

function calibrationParts(source, targets) {
  const isOwn = source === "scanner";
  const span = (name, i) => field(`${capital(name)}, mm`, h("input", {
    name, type: "number", step: "any", required: true, readonly: targets.is_span_fixed, value: targets.light_sheet_span_mm?.[i],
    min: [161.5, 218.5][i], max: [178.5, 241.5][i],
  }));
  const saveSpan = ({ across, down }) => targets.is_span_fixed || ask("api/v1/targets/light-sheet-span", { span_mm: [Number(across), Number(down)] }, "PUT");
  return {
    tone: ["Tone", "Without it, no number can be trusted.", [
      makerFile(targets),
      text(isOwn ? "Then lay the IT8 or the chart on the glass, square to its edges." : "Then scan the IT8 or the chart just as you will scan pages, and give that scan here."),
      checkForm("calibration", source)]],
    light: ["Light", "Without it, densities may be off by 0.05 D, and limits may have to be learnt again after each calibration.", [
      h("div.tools", {}, download("Download the light sheet", "api/v1/targets/sheets/light-sheet")),
      text("Print it at actual size on smooth white paper, and lay it on the glass with a few blank sheets behind it. ",
        isOwn ? "Check it, turn it by 180°, and check it again." : "Scan it, turn it by 180°, and scan it again. Give both scans here; 150 spi is enough."),
      checkForm("light", source)]],
    sharpness: ["Sharpness", "Without it, lines and characters include the scanner's own blur.", [
      text("Blacken a razor blade with a marker, and lay it alone on the glass, turned by about 5°.", !isOwn && " Scan it as you will scan pages."),
      checkForm("sharpness", source)]],
    size: ["Size", "Without it, lengths may be off by 0.5 %.", [
      text("With a steel rule, measure between the centres of the light sheet's corner crosses. ", isOwn ? "Then lay it on the glass." : "Then give a scan of it."),
      checkForm("size", source, { fields: ["across", "down"].map(span), prepare: saveSpan })]],
    repeatability: ["Repeatability", "It proves that the scanner reads alike each time.", [
      text(isOwn ? "Leave the IT8 on the glass. The station scans it 16 times." : "Scan the IT8 16 times without moving it, and give all the scans at once."),
      checkForm("repeatability", source)]],
    conformance: ["Conformance", "It proves later that nothing has changed.", [
      h("div.tools", {}, download("Download the office chart", "api/v1/targets/sheets/office-chart")),
      text("Print it at actual size, in black alone, and keep that one print: later runs are compared with its first. ",
        isOwn ? "Lay it on the glass." : "Scan it as you will scan pages."),
      checkForm("conformance", source)]],
  };
}

function calibrationStep(source, targets) {
  const parts = Object.entries(calibrationParts(source.source, targets)).map(([name, [title, without, body]]) => {
    const state = h("span");
    const showDate = live(state, (madeAt) => (madeAt ? h("span.badge.good", {}, `Done ${localDate(madeAt)}`) : h("span.quiet", {}, without)));
    const show = (madeAt) => showDate(madeAt || null);
    const open = !source.parts[name] && (name === "tone" ? source.state === "none" : name === "light");
    return { name, show, nodes: h("details.part", { open, "aria-label": title }, h("summary", {}, h("strong", {}, title), " ", state), h("div.stack", {}, body)) };
  });
  return [
    [quiet("Tone is enough to begin. Light, sharpness and size make the numbers truer, so do them before you learn limits if you can. "
      + "Repeatability and conformance will fall due; if they become overdue, pages are in doubt."), parts.map((each) => each.nodes)],
    (now, checks) => parts.forEach(({ name, show }) => show(now.parts[name] ?? (name === "tone" ? now.made_at
      : ["repeatability", "conformance"].includes(name)
        && checks.find((each) => each.kind === name && each.source === now.source && each.verdict === "pass")?.finished_at))),
  ];
}

function goodSheetsStep({ source, title }) {
  const outcome = h("p", { role: "status" });
  const scan = () => attempt(outcome, "Asking…", async () => {
    await followed(await ask("api/v1/scans", { lot: GOOD_LOT }), outcome);
    return "Scanned. Lay the next sheet on the glass.";
  });
  return [
    text(`Take ${ENOUGH_SHEETS} or more printed sheets of the job that you would accept, from several runs if you can. They go into the lot “${GOOD_LOT}”.`),
    source === "scanner"
      ? [form("inline", scan, h("button", {}, "Scan a good sheet")), outcome]
      : uploadForm(() => ({ lot: GOOD_LOT, source, sourceTitle: title })),
  ];
}

// What each step has come to.
function standing(status, { source, specs, pages, good, done }) {
  const { scanner, queue } = status;
  const others = pages.filter((each) => each.standing === "counted").length - good.length;
  const lot = address("#/lot", { lot: GOOD_LOT });
  return [
    source.source === "scanner" && (done[0] ? scanner.device : `${capital(scanner.message ?? "the scanner is not ready")}.`),
    [CALIBRATION_WORDS[source.state], source.state !== "none" && source.reason && `: ${source.reason}`],
    specs.slice(0, 3).map(({ name }, i) => [i > 0 && ", ", link(name, address("#/spec", { spec: name }))]),
    [pages.length > 0 && link(`${good.length} ${good.length === 1 ? "sheet matches" : "sheets match"} the spec`, lot),
      others > 0 && `; ${others} ${others === 1 ? "does" : "do"} not. If the spec came later, open the lot and press Judge again`,
      queue.measure > 0 && ` (${queue.measure} still to measure)`],
    done[4] ? "Done" : !done[3] && `It takes ${LEAST_SHEETS} good sheets at least.`,
  ];
}

export async function firstStepsScreen(visit) {
  const [status, targets] = await Promise.all([ask("api/v1/status"), ask("api/v1/targets")]);
  const start = await progress(status);
  const [calibrating, showParts] = calibrationStep(start.source, targets);
  const learn = learnButton(GOOD_LOT);
  visit.staysAfterSpec = true;
  const bodies = [
    scannerStep(visit, status, start),
    calibrating,
    [text("A spec says what a job's pages should show. Give the job's PDF; or, if you have none, scan a faultless sheet in the next step and approve it."),
      h("div.tools", {}, referenceButtons(visit, null, await ask("api/v1/specs"))), start.specs.map(fontWarnings),
      h("p.quiet", {}, "To test a printer instead, print the ", h("a", { href: "api/v1/test-page", download: true }, "test page"),
        ", and give it on the Station screen. It needs no spec.")],
    goodSheetsStep(start.source),
    [text("The station proposes a limit for each region and attribute, and says what those can catch."), h("div.tools", {}, learn)],
  ];
  const states = TITLES.map(() => h("p.state"));
  const steps = TITLES.map((title, i) => h("section.panel.step", { "aria-label": title },
    h("span.count", {}, i + 1), h("div.stack", {}, h("div.title", {}, h("h3", {}, title), states[i]), bodies[i])));
  const end = panel("", h("div.title", {}, text(h("strong", {}, "The station is ready. "), "Type a lot's name on the Station screen, and scan or upload its pages."),
    h("a.button.primary", { href: "#/" }, "Judge a lot")));
  const showStates = states.map((state, i) => live(state, ([now, made]) => standing(now, made)[i]));
  const [schedule, showSchedule] = scheduleBanner();
  const show = (now, made) => {
    showSchedule(now);
    const { scanner, queue } = now;
    showStates.forEach((each) => each([{ scanner: { ...scanner, progress: null }, queue }, made]));
    showParts(made.source, now.checks);
    steps.forEach((step, i) => {
      step.classList.toggle("done", made.done[i]);
      step.ariaCurrent = i === made.done.indexOf(false) ? "step" : null;
    });
    learn.disabled = made.good.length < (queue.measure ? ENOUGH_SHEETS : LEAST_SHEETS);
    end.hidden = made.done.includes(false);
  };
  show(status, start);
  visit.refresh = async (now) => show(now, await progress(now));
  return h("div.stack.steps", {}, h("h1", {}, "First steps"), schedule, steps, end);
}
