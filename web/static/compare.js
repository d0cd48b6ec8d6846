// Two lots, printers or papers side by side. It is read when opened, since its crops need the scans.

import { blocks } from "./blocks.js";
import { address, ask, attempt, banner, download, field, h, panel, quiet } from "./dom.js";

const KINDS = { lot: "Lots", printer: "Printers", paper: "Papers" };

export async function compareScreen(visit) {
  const by = Object.hasOwn(KINDS, visit.query.by ?? "") ? visit.query.by : "lot";
  const names = (await ask("api/v1/comparison/names"))[by];
  const first = visit.query.first ?? names[0];
  const second = visit.query.second ?? names.find((each) => each !== first);
  const query = { by, first, second };
  const head = (...more) => h("div.title", {}, h("h1", {}, "Compare"),
    Object.entries(KINDS).map(([kind, text]) => h(kind === by ? "a.button.primary" : "a.button", { href: address("#/compare", { by: kind }) }, text)), more);
  if (!second) {
    return [head(), panel("", quiet(`There are not two ${by}s to compare yet. Name the ${by} when you scan or upload a page, or correct the labels under Pages.`))];
  }
  const choice = (side) => h("select", { onchange: ({ target }) => { location.hash = address("#/compare", { ...query, [side]: target.value }); } },
    [...new Set([...names, query[side]])].map((each) => h("option", { value: each, selected: each === query[side] }, each)));
  const { findings: [conclusion, ...findings], sections } = await ask(address("views/comparison", query));
  const crops = h("div.crops");
  attempt(crops, "Reading the scans…", async () => {
    const [section] = (await ask(address("views/comparison/crops", query))).sections;
    return section.blocks.length ? blocks(section) : quiet("They have no place in common.");
  });
  const file = (format) => address("api/v1/comparison/report", { ...query, format });
  return [
    head(),
    h("div.tools.sides", {}, field("A", choice("first")), field("B", choice("second")), h("span.grow"),
      download("PDF report", file("pdf")), download("HTML", file("html"))),
    h("div.conclusion", {}, banner("busy", conclusion, findings)),
    panel("The same places", crops),
    sections.filter((each) => each.blocks.length).map((each) => panel(each.title, blocks(each))),
  ];
}
