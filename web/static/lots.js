// All lots, and one lot.

import { blocks, verdictHeading } from "./blocks.js";
import { rollersLink } from "./diagnosis.js";
import { address, ask, banner, download, fill, h, live, panel, quiet, table, time, verdictBadge } from "./dom.js";
import { judgeAgain, learnButton } from "./learning.js";
import { MISSED, pageCell, pageList } from "./thumbnails.js";

const LISTED = 200;
const PICTURED = 6;
const CSV_FILES = { pages: "Pages", groups: "Regions, tones and widths", samples: "Samples", limits: "Judged values" };

// Calls `work` at once, and then only when the station has something new.
export function whenChanged(work) {
  let seen;
  return async ({ records, corrections, queue, checks }) => {
    const now = JSON.stringify([records, corrections, queue, checks]);
    if (now !== seen) await work();
    seen = now;
  };
}

export async function lotsScreen(visit) {
  const list = h("div");
  let lots = [];
  const find = h("input", { type: "search", placeholder: "Find a lot", "aria-label": "Find a lot", oninput: () => narrow() });
  const show = live(list, (found) => [
    found.length > 0 && table(["Lot", "Verdict", "Pages", "Set aside", "Latest"],
      found.slice(0, LISTED).map((each) => [
        h("a", { href: address("#/lot", { lot: each.lot }) }, each.lot),
        verdictBadge(each), each.pages, each.set_aside, time(each.last_at),
      ]), [2, 3, 4]),
    !found.length && quiet("No lot. A page takes its lot from the Scan form, the command or its folder."),
    found.length > LISTED && quiet(`The latest ${LISTED} of ${found.length}.`),
  ]);
  const narrow = () => show(lots.filter(({ lot }) => lot.toLowerCase().includes(find.value.toLowerCase())));
  visit.refresh = whenChanged(async () => {
    lots = await ask("api/v1/lots");
    narrow();
  });
  return [
    h("div.title", {}, h("h1", {}, "Lots"), find, download("All pages as CSV", "api/v1/export")),
    panel("", list),
  ];
}

// Limits that every page met are folded away, since a spec may have hundreds.
function limitsPanel(section, folded) {
  const [grid] = section.blocks;
  const [met, missed] = [true, false].map((isMet) => grid.rows.filter((row) => (row.at(-1).verdict === "pass") === isMet));
  const shown = (rows) => blocks({ blocks: [{ ...grid, rows }] });
  return panel(section.title, missed.length > 0 && shown(missed),
    met.length > 0 && fill(folded, h("summary", {}, `Limits that every page met: ${met.length}`), shown(met)));
}

function missedPanel({ missed, count }) {
  return missed.length > 0 && panel("Pages that did not pass",
    h("div.missed-pages", {}, missed.map(pageCell)),
    count > missed.length && quiet(`These are ${missed.length} of ${count}. The list below has all.`));
}

export async function lotScreen(visit) {
  const { lot, against } = visit.query;
  if (against) return location.replace(address("#/compare", { first: lot, second: against }));
  const [body, pages, outcome] = [h("div.stack"), h("div.stack"), h("p", { role: "status" })];
  const [metLimits, doubts] = [h("details.more"), h("details")];
  const showBody = live(body, ({ verdict, findings: [lead, ...findings], standing_findings, sections, ...rest }) => [
    banner(...verdictHeading(verdict, rest.is_defects_only), [h("span.lead", {}, lead), ...findings.filter((each) => !standing_findings.includes(each))]),
    standing_findings.length > 0 && fill(doubts,
      h("summary.quiet", {}, `Standing doubts about the station, not about this lot: ${standing_findings.length}`),
      h("ul", {}, standing_findings.map((each) => h("li", {}, each)))),
    missedPanel(rest),
    sections.filter((each) => each.blocks.length)
      .map((each) => (each.title === "Limits" ? limitsPanel(each, metLimits) : panel(each.title, blocks(each)))),
  ]);
  let printer;
  const update = async () => {
    const [gist, ...missed] = await Promise.all([ask(address("views/lot", { lot })),
      ...MISSED.map((shown_as) => ask(address("api/v1/pages", { lot, shown_as, last: PICTURED })))]);
    [printer = null] = gist.printers;
    const count = MISSED.reduce((sum, each) => sum + (gist.verdicts[each] ?? 0), 0);
    showBody({ ...gist, footer: null, missed: missed.flat().slice(0, PICTURED), count });
    await list([]);
  };
  const list = async (earlier) => {
    const more = await ask(address("api/v1/pages", { lot, last: LISTED, before: earlier.at(-1)?.number }));
    const all = [...earlier, ...more];
    fill(pages, panel("Pages, newest first", pageList(all, false),
      more.length === LISTED && h("button", { onclick: () => list(all) }, "Show more")));
  };
  await update();
  visit.refresh = whenChanged(update);
  const file = (path, query) => address(`api/v1/${path}`, { lot, ...query });
  const exports = h("details.menu", {}, h("summary.button", {}, "Export"),
    h("div", { onclick: () => { exports.open = false; } },
      Object.entries(CSV_FILES).map(([rows, name]) => download(`${name} as CSV`, file("export", { rows }))),
      download("Records as JSON Lines", file("export", { format: "jsonl" })),
      download("Report as HTML", file("lots/report", { format: "html" }))));
  return [
    h("div.title", {}, h("h1", {}, lot), learnButton(lot),
      h("button", { onclick: () => judgeAgain(lot, outcome) }, "Judge again"),
      h("a.button", { href: address("#/compare", { first: lot }) }, "Compare"), rollersLink(printer),
      download("PDF report", file("lots/report", { format: "pdf" })), exports),
    outcome, body, pages,
  ];
}
