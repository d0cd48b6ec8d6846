// A page's defects: the list, and the chosen one beside the same place on the reference.

import { blocks } from "./blocks.js";
import { ask, attempt, h, panel, quiet, table, words } from "./dom.js";

const MOST_LISTED = 50;

// Returns the panel, and a function that shows one defect in it.
export function defectPanel(base, { defects = [] }, inspection, { chosen, zoom }) {
  const crop = h("div.stack", { role: "status" });
  const show = (index) => {
    chosen(index);
    attempt(crop, "Reading the scan…", async () => [
      blocks((await ask(`${base}/defects/${index}`)).sections[0]),
      h("div.tools", {}, h("button", { onclick: () => zoom(defects[index].roi_mm) }, "Zoom to the defect")),
    ]);
  };
  const rows = defects.slice(0, MOST_LISTED).map(({ kind, roi_mm: [x, y, width, height], contrast }, index) => [
    h("button.plain", { onclick: () => show(index) }, `${index + 1}. ${words.defects[kind]}`),
    `${(x + width / 2).toFixed(1)}, ${(y + height / 2).toFixed(1)}`, Math.max(width, height).toFixed(1), contrast.toFixed(2),
  ]);
  const nodes = panel(defects.length ? `Defects: ${defects.length}` : "No defect was found", h("div.stack", {},
    rows.length > 0 && [crop, h("div.tight", {}, table(["Kind", "Place, mm", "Size, mm", "Contrast"], rows, [1, 2, 3]))],
    defects.length > rows.length && quiet(`These are the worst ${rows.length}. Click any other on the scan.`),
    quiet(inspection.join(" "))));
  return [nodes, show];
}
