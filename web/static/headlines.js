// A page's figures, for each attribute and each group of like samples.

import { figure, h, table, words } from "./dom.js";

const FIRST_SHOWN = 4;

// A button, since a finger cannot hover.
export function explained(key, name) {
  const { title, unit } = words.attributes[key];
  const text = h("p.quiet", { hidden: true }, words.explanations[key]);
  const toggle = ({ currentTarget }) => {
    text.hidden = !text.hidden;
    currentTarget.ariaExpanded = String(!text.hidden);
  };
  const about = { "aria-label": `What is ${title.toLowerCase()}?`, "aria-expanded": "false", title: words.explanations[key] };
  return [name, unit && h("span.quiet", {}, ` ${unit}`), h("button.plain.explain", { ...about, onclick: toggle }, "?"), text];
}

// `name` gives an attribute's title, which may be a button.
export function headlineTable(headlines, name) {
  const bodies = Object.keys(words.attributes).map((key) => {
    const groups = headlines[key] ?? [];
    const rows = groups.map(({ title, n, mean, std, uncertainty }) => h("tr", {}, h("td", {}, title),
      [n, figure(key, mean, 0, uncertainty), figure(key, std, 0, uncertainty)].map((text) => h("td.number", {}, text))));
    const folded = rows.length > FIRST_SHOWN + 1 ? rows.splice(FIRST_SHOWN) : [];
    const more = folded.length > 0 && h("tr", {}, h("td", { colspan: 4 },
      h("button.plain", { onclick: () => more.replaceWith(...folded) }, `Show ${folded.length} more`)));
    const heading = h("th", { colspan: 4, scope: "rowgroup" }, explained(key, name(key)));
    return h("tbody", { "aria-label": words.attributes[key].title }, h("tr", {}, heading), rows, more);
  });
  const shown = table(["", "Samples", "Mean", "Std"], [], [1, 2, 3]);
  shown.querySelector("tbody").replaceWith(...bodies);
  return h("div.tight.headlines", {}, shown);
}
