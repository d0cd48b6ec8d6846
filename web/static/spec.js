// One spec: its drawing, its limits, what they make of past pages, and its versions.

import { address, ask, attempt, badge, banner, capital, confirmWith, field, fill, form, h, panel, quiet, table, time, localTime } from "./dom.js";
import { judgeAgain, whoField } from "./learning.js";
import { whenChanged } from "./lots.js";
import { drawingPanel } from "./spec-drawing.js";
import { limitPanels } from "./spec-limits.js";
import { specWarnings } from "./spec-warnings.js";
import { referenceButtons } from "./specs.js";

const PAUSE_MS = 300;
const drafts = new Map(); // unsaved edits outlast a look at another screen

// The API says which field it refuses by its key, which means nothing to a person.
const PARTS = { defect_limits: "in a limit on defects: ", regions: "in a region: " };
const withoutKey = (error) => new Error(error.message.replace(/^edit\.(\w+)[\w.]*: /, (_, part) => PARTS[part] ?? ""));

export async function specScreen(visit) {
  const name = visit.query.spec;
  const [versions, lots] = await Promise.all([ask(address("api/v1/specs/versions", { spec: name })), ask("api/v1/lots")]);
  const newest = versions.at(-1);
  const spec = versions.find((each) => String(each.version) === visit.query.version) ?? newest;
  const isEditable = spec === newest && spec.references.length > 0;
  const retire = () => confirmWith("Retire", "No further page is compared with this spec, until it gets a reference again.", whoField(),
    ({ by }) => ask("api/v1/specs/retirement", { spec: name, by }).then(visit.again));
  const head = [
    h("div.title", {}, h("h1", {}, name, h("span.quiet", {}, ` version ${spec.version}, ${localTime(spec.created_at)}`, spec.created_by && `, by ${spec.created_by}`)),
      h("div.tools", {}, spec === newest && referenceButtons(visit, spec), isEditable && h("button", { onclick: retire }, "Retire"))),
    spec !== newest && banner("warn", "An earlier version", [["It cannot be changed. ", h("a", { href: address("#/spec", { spec: name }) }, "Open the newest.")]]),
    !spec.references.length && banner("", "Retired", ["No page is compared with it."]),
    specWarnings(spec),
  ];
  let pages;
  try {
    pages = await ask(address("views/spec-pages", { spec: name, version: spec.version }));
  } catch (error) { // the buttons that mend it must stay in reach
    return [head, banner("bad", "The reference cannot be read", [capital(error.message)]), history(versions)];
  }
  if (!pages.length) return [head, history(versions)];

  const key = JSON.stringify([name, spec.version]);
  const saved = () => structuredClone({
    ...spec.criteria, zones: spec.variable_zones, limits: spec.criteria.limits.map((each, kept) => ({ ...each, kept })),
  });
  const draft = (isEditable && drafts.get(key)) || saved();
  const editOf = ({ zones, regions, limits, defect_limits }) => ({
    spec: name, version: spec.version, variable_zones: zones, regions, defect_limits,
    limits: limits.map(({ kept, was, learnt, lost_from, ...own }) => kept ?? own),
  });
  const isChanged = () => JSON.stringify(editOf(draft)) !== JSON.stringify(editOf(saved()));

  const [trial, gist, outcome] = [h("div.stack.trial"), h("p", { "aria-live": "polite" }), h("p", { role: "status" })];
  const save = ({ by }) => attempt(outcome, "Saving…", async () => {
    await ask("api/v1/specs/versions", { edit: editOf(draft), by }).catch((error) => Promise.reject(withoutKey(error)));
    drafts.delete(key);
    await visit.again();
  });
  const bar = form("inline.unsaved", save, h("div.grow", {}, h("strong", {}, "These changes are not saved yet."), gist, outcome), whoField(),
    h("button.primary", {}, `Save as version ${spec.version + 1}`),
    h("button", { type: "button", onclick: () => { drafts.delete(key); visit.again(); } }, "Discard"));

  let [timer, turn] = [null, 0];
  const tryOut = async (mine) => {
    const { tried, error } = await ask("api/v1/specs/trial", { edit: editOf(draft) }).then((tried) => ({ tried }), (error) => ({ error }));
    if (mine !== turn) return;
    const refusal = () => h("span.error", {}, capital(withoutKey(error).message));
    const failing = tried?.filter((each) => each.would_be === "fail").length;
    fill(trial, error ? refusal() : triedPages(tried, failing, String(draft.zones) !== String(spec.variable_zones))).ariaBusy = false;
    fill(gist, error ? refusal() : tried.length > 0 && `Past pages that would fail: ${failing} of ${tried.length}.`);
  };
  const changed = () => {
    bar.hidden = !isChanged();
    if (!isEditable) return;
    drafts.set(key, draft);
    trial.ariaBusy = true;
    fill(gist, "…");
    fill(outcome);
    clearTimeout(timer);
    timer = setTimeout(tryOut, PAUSE_MS, ++turn);
  };
  const editor = { spec, draft, pages, page: pages[0], named: {}, isEditable, changed };
  const limits = limitPanels(editor);
  const drawing = drawingPanel(editor, limits.draw);
  changed();
  visit.refresh = whenChanged(changed);
  return [
    head, drawing,
    h("div.split.limits", {}, h("fieldset.stack", { disabled: !isEditable }, limits.nodes),
      h("div.stack", {}, isEditable && [panel("Past pages, with these limits", trial), lots.length > 0 && judging(lots, isChanged)])),
    history(versions), bar,
  ];
}

function triedPages(tried, failing, hasOtherZones) {
  if (!tried.length) return quiet("No page has been compared with this reference yet.");
  const passes = (verdict) => verdict.startsWith("pass");
  const undecided = tried.filter((each) => !passes(each.would_be)).length - failing;
  const listed = tried.filter((each) => !passes(each.would_be) || !passes(each.verdict));
  return [
    h("p.reading", {}, `${failing} of ${tried.length} would fail`),
    quiet(`Would pass: ${tried.length - failing - undecided}. Undecided: ${undecided}. These are the latest pages.`),
    hasOtherZones && quiet("A change of variable zones shows only when a lot is judged again."),
    h("div.tried", {}, listed.map((each) => h("div", {},
      h("p", {}, h("a", { href: `#/page/${each.id}` }, each.title), each.lot && h("span.quiet", {}, ` lot ${each.lot}`)),
      h("p", {}, each.verdict !== each.would_be && [badge(each.verdict), " would become "], badge(each.would_be)),
      each.reasons.map(quiet)))),
  ];
}

function judging(lots, isChanged) {
  const outcome = h("p", { role: "status" });
  const submit = ({ lot }) => (isChanged()
    ? fill(outcome, h("span.error", {}, "Save or discard the changes first."))
    : judgeAgain(lot, outcome));
  return panel("Judge a lot again", h("div.stack", {},
    quiet("A page keeps its verdict until it is judged again."),
    form("inline", submit, field("Lot", h("select", { name: "lot" }, lots.map(({ lot }) => h("option", { value: lot }, lot)))),
      h("button", {}, "Judge again")), outcome));
}

function history(versions) {
  return panel("Versions", table(["Version", "Change", "By", "When"], [...versions].reverse().map((each) => [
    h("a", { href: address("#/spec", { spec: each.name, version: each.version }) }, `Version ${each.version}`),
    each.change, each.created_by, time(each.created_at),
  ]), [3]));
}
