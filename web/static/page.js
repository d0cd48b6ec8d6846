// One page: its verdict, its scan with the samples on it, and the evidence for each.

import { blocks } from "./blocks.js";
import { defectPanel } from "./defects.js";
import {
  address, ask, attempt, badge, banner, capital, confirmWith, decimals, download, field, figure, fill, form, h,
  pageTitle, pageVerdict, panel, quiet, table, utc, words,
} from "./dom.js";
import { Glass } from "./glass.js";
import { correctLabels, labelHistory } from "./labels.js";
import {
  defectAt, kindKey, paintChosen, paintDefects, paintDust, paintSamples, paintUninspected, rampGradient, sampleAt,
} from "./marks.js";

const OVERVIEW = ["graininess", "large_area_darkness", "background_extraneous_mark", "large_area_void", "banding", "line_width"];
const KINDS = ["tint", "solid", "background", "banding", "line", "character"];
const SIDES = ["x", "y", "Width", "Height"];

function expanded(uncertainty, key) {
  return uncertainty?.terms?.[key] && 2 * uncertainty.standard[key];
}

// A button, since a finger cannot hover.
function explained(key, name) {
  const text = h("p.quiet", { hidden: true }, words.explanations[key]);
  const toggle = ({ currentTarget }) => {
    text.hidden = !text.hidden;
    currentTarget.ariaExpanded = String(!text.hidden);
  };
  const label = `What is ${words.attributes[key].title.toLowerCase()}?`;
  return [name, h("button.plain.explain", { "aria-label": label, "aria-expanded": "false", title: words.explanations[key], onclick: toggle }, "?"), text];
}

function verdictBanner(verdict, { findings, standing_findings }) {
  const shown = banner(verdict, words.verdicts[verdict], findings.filter((each) => !standing_findings.includes(each)));
  const count = standing_findings.length;
  if (count) {
    shown.lastChild.append(h("details.quiet", {},
      h("summary", {}, `${count} standing ${count > 1 ? "doubts" : "doubt"} about how the page was scanned and calibrated`),
      standing_findings.map((line) => h("p", {}, line))));
  }
  return shown;
}

function figureTable(attributes, name, uncertainty) {
  const rows = attributes.map(([key, each]) => [
    explained(key, name(key, each)), words.attributes[key].unit, each.n, ...[each.mean, each.std].map((value) => figure(key, value, 0, expanded(uncertainty, key))),
  ]);
  return h("div.tight", {}, table(["Attribute", "Unit", "n", "Mean", "Std"], rows, [2, 3, 4]));
}

function roundedUp(key, uncertainty) {
  const scale = 10 ** decimals(key, 1, uncertainty);
  return figure(key, uncertainty && Math.ceil(uncertainty * scale - 1e-6) / scale, 1, uncertainty);
}

function limitPanel({ limits, defect_limits = [] }) {
  const rows = [
    ...limits.map((each) => [
      each.text, figure(each.limit.attribute, each.value, 1, each.uncertainty), roundedUp(each.limit.attribute, each.uncertainty), badge(each.verdict),
    ]),
    ...defect_limits.map((each) => [each.text, each.reason ? "" : String(each.defects.length), "", badge(each.verdict)]),
  ];
  return rows.length > 0 && panel("Limits", table(["Limit", "Value", "± U", "Verdict"], rows, [1, 2]));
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
    page.printer, page.paper, page.operator, `${utc(page.measured_at)} UTC`, `record ${page.id.slice(0, 8)}`,
  ].filter(Boolean).flatMap((each, i) => (i ? [" · ", each] : each));
  return h("div.title", {}, h("div", {}, h("h1", {}, pageTitle(page)), h("p.quiet", {}, about)),
    h("div.tools", {}, page.standing === "superseded"
      ? h("a.button.primary", { href: `#/page/${newest_id}` }, "Open the newer record")
      : [h("button", { onclick: () => correctLabels([page], again) }, "Correct labels"), h("button", { onclick: change }, title)],
    download("PDF report", `${base}/report?format=pdf`), download("HTML", `${base}/report?format=html`)));
}

function regionTool(base, glass) {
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
      found.length > 0 && figureTable(found, (key) => words.attributes[key].title),
      h("div", {},
        record.deviations.map((each) => h(each.code === "region_not_measured" ? "p.error" : "p.quiet", {}, capital(each.message))),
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

  const glass = new Glass(source.size_px.map((px, i) => (25.4 * px) / source.spi[i]), {
    paint(context, scale) {
      paintUninspected(context, coverage?.uninspected_mm ?? []);
      for (const key of mapped ? [mapped] : OVERVIEW) paintSamples(context, scale, attributes[key].samples, mapped && attributes[key]);
      paintDust(context, scale, full.dust);
      paintDefects(context, scale, defects, chosenDefect);
      if (chosen) paintChosen(context, scale, attributes[chosen[0]].samples[chosen[1]]);
    },
    click(...place) {
      const defect = mapped ? -1 : defectAt(defects, ...place);
      const found = sampleAt(attributes, mapped ? [mapped] : OVERVIEW, ...place);
      if (defect >= 0) showDefect(defect);
      else if (found) choose(...found);
    },
    drawn: (rect) => drawn(rect),
  });
  const [regionPanel, drawn] = regionTool(base, glass);
  const [defectsShown, showDefect] = defectPanel(base, record, full.inspection, {
    chosen(index) {
      chosenDefect = index;
      glass.repaint();
    },
    zoom: ([x, y, width, height]) => glass.frame([x - 3, y - 3, width + 6, height + 6], 1.5),
  });
  if (defects.length) showDefect(0);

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
    h("option", { value: "" }, "All regions"), measured.map(([value]) => h("option", { value }, words.attributes[value].title)));
  const names = new Map(Object.entries(attributes).map(([key, each]) => [key, h("button.plain",
    { disabled: !each.n, title: each.reason, onclick: () => map(key === mapped ? "" : key) }, words.attributes[key].title)]));
  function map(key) {
    mapped = (layer.value = key) || null;
    for (const [each, button] of names) button.ariaPressed = String(each === key);
    allowSteps();
    fill(meaning, key ? words.explanations[key] : null);
    fill(legend, key
      ? [figure(key, attributes[key].min), h("span.ramp", { style: { background: rampGradient } }),
        `${figure(key, attributes[key].max)} ${words.attributes[key].unit}`]
      : kindKey.map(([name, background]) => h("span", {}, h("i", { style: { background } }), name)));
    glass.repaint();
  }
  map("");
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
          glass.canvas, h("div.title", {}, legend, quiet("Click a sample for its evidence.")), meaning, scanState)),
        record.judgement && limitPanel(record.judgement), labelHistory(full.corrections), regionPanel),
      h("div.stack", {}, evidence, coverage && defectsShown,
        panel("Attributes", figureTable(Object.entries(attributes), (key) => names.get(key), record.uncertainty)),
        notes("Not measured", lacking.map(([key, each]) => `${words.attributes[key].title}: ${each.reason}`)),
        notes("Deviations", [...record.deviations.map((each) => capital(each.message)), ...(attributes.banding.n ? [words.banding_note] : [])]))),
  ];
}
