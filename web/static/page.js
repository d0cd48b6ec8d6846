// One page: its verdict, its scan with the samples on it, and the evidence for each.

import { approvePage } from "./approving.js";
import { blocks, verdictHeading } from "./blocks.js";
import { defectPanel } from "./defects.js";
import { diagnosisPanel } from "./diagnosis.js";
import {
  address, ask, attempt, badge, banner, capital, confirmWith, decimals, download, field, figure, fill, form, h,
  localTime, pageTitle, pageVerdict, panel, quiet, table, words,
} from "./dom.js";
import { failurePanel } from "./failure.js";
import { Glass } from "./glass.js";
import { explained, headlineTable } from "./headlines.js";
import { correctLabels, labelHistory } from "./labels.js";
import {
  defectAt, failureKey, kindKey, paintChosen, paintDefects, paintDust, paintFailure, paintSamples, paintUninspected, placeAt,
  rampGradient, sampleAt,
} from "./marks.js";
import { MISSED } from "./thumbnails.js";

const FAILING = "failing"; // the layer with the failing places alone
const OVERVIEW = ["graininess", "large_area_darkness", "background_extraneous_mark", "large_area_void", "banding", "line_width"];
const UNFOLDED_LIMITS = 5;
const KINDS = ["tint", "solid", "background", "banding", "line", "character"];
const SIDES = ["x", "y", "Width", "Height"];

// One sentence leads. What qualifies this page stays in sight, and the rest is folded.
function verdictBanner(verdict, { page, failure, findings, limit_findings, standing_findings }) {
  const folded = [...limit_findings, ...standing_findings];
  const shown = banner(...verdictHeading(verdict, page.is_defects_only && page.standing === "counted"), findings.filter((each) => !folded.includes(each)));
  const fold = (lines, summary) => lines.length > 0 && h("details.quiet", {}, h("summary", {}, summary), lines.map((line) => h("p", {}, line)));
  const [missed, doubts] = [limit_findings.length, standing_findings.length];
  if (failure) shown.lastChild.prepend(h("p.lead", {}, failure.reason));
  shown.lastChild.append(h("div.folds", {},
    fold(limit_findings, missed > 1 ? `The ${missed} limits that are not met` : "The limit that is not met"),
    fold(standing_findings, `${doubts} standing ${doubts > 1 ? "doubts" : "doubt"} about how the page was scanned and calibrated`)));
  return shown;
}

function regionTable(attributes) {
  const rows = attributes.map(([key, each]) => [explained(key, words.attributes[key].title), each.n, figure(key, each.mean), figure(key, each.std)]);
  return h("div.tight", {}, table(["Attribute", "Samples", "Mean", "Std"], rows, [1, 2, 3]));
}

function roundedUp(key, uncertainty) {
  const scale = 10 ** decimals(key, 1, uncertainty);
  return figure(key, uncertainty && Math.ceil(uncertainty * scale - 1e-6) / scale, 1, uncertainty);
}

// Failures come first, and the limits that are met are folded away.
function limitPanel({ limits, defect_limits = [] }) {
  const rows = [
    ...defect_limits.map((each) => [each.verdict, each.text, each.reason ? "" : String(each.defects.length), ""]),
    ...limits.map((each) => [
      each.verdict, each.text, figure(each.limit.attribute, each.value, 1, each.uncertainty), roundedUp(each.limit.attribute, each.uncertainty),
    ]),
  ];
  const [missed, met] = [MISSED, ["pass"]].map((verdicts) => verdicts.flatMap((each) => rows.filter(([verdict]) => verdict === each)));
  const shown = (some) => table(["Limit", "Value", "± U", "Verdict"], some.map(([verdict, ...cells]) => [...cells, badge(verdict)]), [1, 2]);
  return rows.length > 0 && panel("Limits", missed.length > 0 && shown(missed),
    met.length > 0 && h("details.more", { open: rows.length <= UNFOLDED_LIMITS }, h("summary", {}, `Limits that are met: ${met.length}`), shown(met)));
}

function heading({ page, newest_id }, base, again) {
  const isAside = page.standing === "set_aside";
  const title = isAside ? "Restore" : "Set aside";
  const change = () => confirmWith(title,
    `The page will ${isAside ? "again" : "no longer"} count in its lot and its trends. The reason stays on record.`,
    field("Reason", h("input", { name: "reason", required: true, maxlength: 200 })),
    ({ reason }) => ask(`${base}/standing`, { standing: isAside ? "counted" : "set_aside", reason }, "PUT").then(again));
  const about = [
    page.lot && h("a", { href: address("#/lot", { lot: page.lot }) }, page.lot),
    page.printer, page.paper, page.operator, localTime(page.measured_at),
  ].filter(Boolean).flatMap((each, i) => (i ? [" · ", each] : each));
  return h("div.title", {}, h("div", {}, h("h1", {}, pageTitle(page)), h("p.quiet", {}, about)),
    h("div.tools", {}, page.standing === "superseded"
      ? h("a.button.primary", { href: `#/page/${newest_id}` }, "Open the newer record")
      : [!isAside && h("button", { onclick: () => approvePage(page) }, "Approve this page"),
        h("button", { onclick: () => correctLabels([page], again) }, "Correct labels"), h("button", { onclick: change }, title)],
    download("PDF report", `${base}/report?format=pdf`), download("HTML", `${base}/report?format=html`)));
}

// `known` are the page's own deviations, which are shown already.
function regionTool(base, glass, known) {
  const outcome = h("div.stack", { role: "status" });
  const sides = SIDES.map((name) => h("input", { name, type: "number", min: 0, step: "any", required: true }));
  const button = h("button", { type: "button", "aria-pressed": "false", onclick: () => toggle(!glass.isDrawing) }, "Draw a region");
  const toggle = (isOn) => {
    glass.setDrawing(isOn);
    button.ariaPressed = String(isOn);
  };
  const measure = ({ kind }) => attempt(outcome, "Measuring…", async () => {
    glass.region = sides.map((input) => input.valueAsNumber);
    glass.repaint();
    const record = await ask(`${base}/measurements`, { kind, roi_mm: glass.region });
    const found = Object.entries(record.attributes).filter(([, each]) => each.n);
    return [
      found.length > 0 && regionTable(found),
      h("div", {},
        record.deviations.filter(({ message }) => !known.some((each) => each.message === message)).map((each) => h(each.code === "region_not_measured" ? "p.error" : "p.quiet", {}, capital(each.message))),
        quiet("This is not stored, and changes no verdict.")),
    ];
  });
  const nodes = panel("Measure a region, in mm", h("div.stack", {},
    form("inline", measure, h("div.tools", {}, button),
      field("Kind", h("select", { name: "kind" }, KINDS.map((each) => h("option", {}, each)))),
      sides.map((input) => field(input.name, input)), h("button", {}, "Measure")),
    outcome));
  const drawn = (rect) => {
    rect.forEach((mm, i) => { sides[i].value = mm.toFixed(2); });
    toggle(false);
    nodes.querySelector("select").focus();
  };
  return [nodes, drawn];
}

export async function pageScreen(visit) {
  const base = `api/v1/pages/${encodeURIComponent(visit.id)}`;
  const [full, record] = await Promise.all([ask(base), ask(`${base}/record`)]);
  const { attributes, source, coverage, defects = [] } = record;
  const [legend, evidence, scanState] = [h("div.legend.grow"), h("div.stack"), h("p", { role: "status" })];
  const meaning = h("p.quiet", { role: "status" });
  let mapped = null;
  let chosen = null;
  let chosenDefect = null;
  let chosenPlace = null;
  const places = full.failure?.places ?? [];

  const glass = new Glass(source.size_px.map((px, i) => (25.4 * px) / source.spi[i]), {
    paint(context, scale) {
      paintUninspected(context, coverage?.uninspected_mm ?? []);
      paintDust(context, scale, full.dust);
      if (layer.value === FAILING) {
        if (chosenDefect !== null) paintDefects(context, scale, [defects[chosenDefect]], 0);
        paintFailure(context, scale, places, chosenPlace);
      } else {
        for (const key of mapped ? [mapped] : OVERVIEW) paintSamples(context, scale, attributes[key].samples, mapped && attributes[key]);
        paintDefects(context, scale, defects, chosenDefect);
      }
      paintDiagnosis(context, scale);
      if (chosen) paintChosen(context, scale, attributes[chosen[0]].samples[chosen[1]]);
    },
    click(...place) {
      const defect = mapped ? -1 : defectAt(defects, ...place);
      const found = sampleAt(attributes, mapped ? [mapped] : OVERVIEW, ...place);
      const failing = layer.value === FAILING ? placeAt(places, ...place) : -1;
      if (failing >= 0) showPlace(failing);
      else if (defect >= 0) showDefect(defect);
      else if (found) choose(...found);
    },
    drawn: (rect) => drawn(rect),
  });
  const [diagnosisShown, paintDiagnosis] = diagnosisPanel(base, glass);
  const zoom = ([x, y, width, height]) => glass.frame([x - 3, y - 3, width + 6, height + 6], 1.5);
  const [regionPanel, drawn] = regionTool(base, glass, record.deviations);
  const [defectsShown, showDefect] = defectPanel(base, record, full.inspection, {
    chosen(index) {
      chosenDefect = index;
      glass.repaint();
    },
    zoom,
  });
  const [failureShown, showPlace] = places.length === 0 ? [] : failurePanel(base, full.failure, {
    chosen(index) {
      [chosenPlace, chosen] = [index, null];
      fill(evidence);
      map(FAILING);
    },
    zoom,
    evidence: choose,
  });

  const ranked = (key) => attributes[key].samples.map((each, i) => [each.value, i]).sort(([a], [b]) => b - a).map(([, i]) => i);
  function choose(key, index) {
    chosen = [key, index];
    allowSteps();
    glass.repaint();
    const place = h("div.stack", {});
    const rank = `${ranked(key).indexOf(index) + 1} of ${attributes[key].n}, from the highest`;
    const closeUp = h("button.plain", { onclick: () => glass.frame(attributes[key].samples[index].roi_mm, 1.5) }, "Zoom to it");
    fill(evidence, panel(`Sample of ${words.attributes[key].title}`, place));
    attempt(place, "Reading the scan…", async () => {
      const shown = await ask(`${base}/samples/${key}/${index}`);
      return [h("div.title", {}, h("p.reading", {}, shown.title), h("span.quiet", {}, rank), closeUp), blocks(shown.sections[0])];
    });
  }
  // The first press goes to that end of the ranks, and no press goes past it.
  function stepTo(by) {
    if (!mapped) return undefined;
    const order = ranked(mapped);
    return chosen?.[0] === mapped ? order[order.indexOf(chosen[1]) + by] : order.at(by < 0 ? 0 : -1);
  }
  const allowSteps = () => [-1, 1].forEach((by, i) => { steps[i].disabled = stepTo(by) === undefined; });
  const steps = [["Higher", -1], ["Lower", 1]].map(([text, by]) =>
    h("button", { onclick: () => choose(mapped, stepTo(by)), title: `The next sample with a ${text.toLowerCase()} value` }, text));

  const measured = Object.entries(attributes).filter(([, each]) => each.n);
  const layer = h("select", { "aria-label": "Heat map", onchange: () => map(layer.value) },
    places.length > 0 && h("option", { value: FAILING }, "Failing places"),
    h("option", { value: "" }, "All regions"), measured.map(([value]) => h("option", { value }, words.attributes[value].title)));
  const names = new Map(Object.entries(attributes).map(([key, each]) => [key, h("button.plain",
    { disabled: !each.n, title: each.reason, onclick: () => map(key === mapped ? "" : key) }, words.attributes[key].title)]));
  function map(key) {
    layer.value = key;
    mapped = key in attributes ? key : null;
    for (const [each, button] of names) button.ariaPressed = String(each === key);
    allowSteps();
    fill(meaning, mapped ? words.explanations[key] : null);
    fill(legend, mapped
      ? [figure(key, attributes[key].min), h("span.ramp", { style: { background: rampGradient } }),
        `${figure(key, attributes[key].max)} ${words.attributes[key].unit}`]
      : (key === FAILING ? failureKey(places, full.dust, record.diagnosis ?? []) : kindKey).map(([name, background]) => h("span", {}, h("i", { style: { background } }), name)));
    glass.repaint();
  }
  map("");
  if (places.length) showPlace(0);
  else if (defects.length) showDefect(0);
  attempt(scanState, "Reading the scan…", async () => glass.showScan(`${base}/tiles`, await ask(`${base}/tiles`)));

  const tool = (text, label, onclick) => h("button", { "aria-label": label, title: label, onclick }, text);
  const lacking = Object.entries(attributes).filter(([, each]) => !each.n);
  const notes = (title, lines) => lines.length > 0 && panel(title, h("ul", {}, lines.map((line) => h("li", {}, line))));
  const verdict = pageVerdict(full.page);
  // A page whose printer was corrected is soon measured again.
  let seenRecords;
  visit.refresh = async ({ records }) => {
    if (seenRecords === (seenRecords = records) || verdict === "superseded") return;
    const { newest_id } = await ask(base);
    if (newest_id !== full.page.id) location.replace(`#/page/${newest_id}`);
  };
  return [
    heading(full, base, visit.again),
    verdictBanner(verdict, full),
    h("div.split.wide", {},
      h("div.stack", {},
        panel("", h("div.stack", {},
          h("div.title", {}, h("div.tools", {}, layer, steps), tool("−", "Zoom out", () => glass.zoom(1 / 1.6)),
            tool("+", "Zoom in", () => glass.zoom(1.6)), tool("Fit", "Fit the page", () => glass.fit())),
          glass.canvas, h("div.title", {}, legend, quiet("Click a mark or a sample to see it close up.")), meaning, scanState)),
        diagnosisShown, record.judgement && limitPanel(record.judgement), labelHistory(full.corrections), regionPanel),
      h("div.stack", {}, evidence, failureShown, coverage && defectsShown,
        panel("Attributes", headlineTable(full.headlines, (key) => names.get(key))),
        notes("Not measured", lacking.map(([key, each]) => `${words.attributes[key].title}: ${each.reason}`)),
        notes("Deviations", [...full.deviations.map(capital), ...(attributes.banding.n ? [words.banding_note] : [])]))),
  ];
}
