// What the faults of a page point to, with their places on its scan.

import { chart } from "./chart.js";
import { address, ask, attempt, h, panel } from "./dom.js";

const MARKED = "#7a1fd0";
const CULPRITS = {
  printer: ["bad", "Points to the printer"], scanner: ["busy", "Points to the scanner"], unknown: ["warn", "Printer or scanner"],
};

export const rollersLink = (printer, text = "Rollers", tag = "a.button") =>
  h(tag, { href: address("#/rollers", printer ? { printer } : { unnamed: 1 }) }, text);

// Gives its nodes, and a function that paints the chosen finding's places on the scan.
export function diagnosisPanel(base, glass) {
  const place = h("div.stack");
  const buttons = [];
  let chosen = null;
  const choose = (diagnosis, button) => {
    chosen = chosen === diagnosis ? null : diagnosis;
    for (const each of buttons) each.ariaPressed = String(each === button && chosen !== null);
    glass.repaint();
  };
  const finding = ({ title, text, diagnosis, plot, printer, takes_rollers }) => {
    const [tone, culprit] = CULPRITS[diagnosis.points_to];
    const show = diagnosis.places_mm.length > 0 && h("button", {
      "aria-pressed": "false",
      onclick() {
        choose(diagnosis, show);
        if (!chosen) return;
        glass.fit();
        glass.canvas.scrollIntoView({ block: "nearest" });
      },
    }, "Mark on the scan");
    if (show) buttons.push(show);
    if (buttons.length === 1 && show) choose(diagnosis, show);
    return h("div.stack", { style: { gap: "6px" } },
      h("div.title", {}, h("h3", {}, title), h(`span.badge.${tone}`, {}, culprit)),
      h("p", {}, text), plot && chart({ ...plot, title: "" }),
      h("div.tools", {}, show, takes_rollers && rollersLink(printer, "This printer's rollers")));
  };
  attempt(place, "", async () => {
    const found = await ask(`${base}/diagnosis`);
    return found.length > 0 && panel("Diagnosis", h("div.figures", { style: { gap: "22px" } }, found.map(finding)));
  });
  const paint = (context, scale) => {
    const margin = 11 / scale;
    Object.assign(context, { strokeStyle: MARKED, lineWidth: 2.5 / scale });
    for (const [boxes, dashes] of [[chosen?.hidden_mm, [4 / scale, 4 / scale]], [chosen?.places_mm, []]]) {
      context.setLineDash(dashes);
      for (const [x, y, width, height] of boxes ?? []) {
        context.beginPath();
        context.roundRect(x - margin, y - margin, width + 2 * margin, height + 2 * margin, margin);
        context.stroke();
      }
    }
  };
  return [place, paint];
}
