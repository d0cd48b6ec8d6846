// All lots, one lot, and two side by side.

import { documentView } from "./blocks.js";
import { address, ask, badge, download, fill, form, h, live, pageTable, panel, quiet, table, time } from "./dom.js";
import { judgeAgain, learnButton } from "./learning.js";

const LISTED = 200;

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
    found.length > 0 && table(["Lot", "Verdict", "Pages", "Set aside", "Latest, UTC"],
      found.slice(0, LISTED).map((each) => [
        h("a", { href: address("#/lot", { lot: each.lot }) }, each.lot),
        badge(each.verdict), each.pages, each.set_aside, time(each.last_at),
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

export async function lotScreen(visit) {
  const { lot, against } = visit.query;
  const [body, pages, outcome] = [h("div.stack"), h("div.stack"), h("p", { role: "status" })];
  const showBody = live(body, documentView);
  const update = async () => {
    showBody(await ask(address("views/lot", { lot, against })));
    if (!against) await list([]);
  };
  const list = async (earlier) => {
    const more = await ask(address("api/v1/pages", { lot, last: LISTED, before: earlier.at(-1)?.number }));
    const all = [...earlier, ...more];
    fill(pages, panel("Pages, newest first", pageTable(all, false),
      more.length === LISTED && h("button", { onclick: () => list(all) }, "Show more")));
  };
  await update();
  visit.refresh = whenChanged(update);
  const others = (await ask("api/v1/lots")).map((each) => each.lot).filter((each) => each !== lot);
  const file = (path, format) => address(`api/v1/${path}`, { lot, against, format });
  const compare = form("inline", (chosen) => { location.hash = address("#/lot", { lot, ...chosen }); },
    h("select", { name: "against", "aria-label": "Lot to compare with", style: { maxWidth: "200px" } },
      others.map((each) => h("option", { value: each, selected: each === against }, each))),
    h("button", {}, "Compare"));
  return [
    h("div.title", {}, h("h1", {}, against ? `${lot} against ${against}` : lot), others.length > 0 && compare,
      !against && [learnButton(lot), h("button", { onclick: () => judgeAgain(lot, outcome) }, "Judge again")],
      download("PDF report", file("lots/report", "pdf")), download("HTML", file("lots/report", "html")),
      !against && [download("CSV", file("export", "csv")), download("JSON Lines", file("export", "jsonl"))]),
    outcome, body, pages,
  ];
}
