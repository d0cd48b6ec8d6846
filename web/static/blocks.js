// Documents, as reports/document.py describes them.

import { chart } from "./chart.js";
import { badge, banner, h, panel, table, words } from "./dom.js";

const BLOCKS = {
  facts: ({ rows }) => h("dl", {}, rows.map(([name, text]) => [h("dt", {}, name), h("dd", {}, text)])),
  notes: ({ lines }) => h("ul", {}, lines.map((line) => h("li", {}, line))),
  grid: ({ headings, rows, numeric }) =>
    table(headings, rows.map((row) => row.map((cell) => (cell.verdict ? badge(cell.verdict) : cell))), numeric),
  plots: ({ plots }) => h("div.figures", {}, plots.map(chart)),
  pictures: ({ pictures, columns }) => h(columns > 1 ? "div.pictures" : "div.pictures.strips", {}, pictures.map(({ content, caption }) =>
    h("figure", {}, h("img", { src: `data:image/png;base64,${content}`, alt: "" }), h("figcaption", {}, caption)))),
};

// A banner's tone and its first words.
export const verdictHeading = (verdict, isDefectsOnly) =>
  (isDefectsOnly ? ["pass_with_doubts", `${words.verdicts[verdict]}: defects only`] : [verdict, words.verdicts[verdict]]);

export const blocks = (section) => section.blocks.map((block) => BLOCKS[block.type](block));

export function documentView({ verdict, findings, sections }) {
  return [
    banner(verdict ?? "", words.verdicts[verdict], findings),
    sections.filter((each) => each.blocks.length).map((each) => panel(each.title, blocks(each))),
  ];
}
