// Where a page fails: one place enlarged beside the reference, and the list of the others.

import { blocks } from "./blocks.js";
import { ask, attempt, fill, h, panel, quiet } from "./dom.js";

// Returns the panel, and a function that shows one place in it.
export function failurePanel(base, { verdict, places, unlisted_places }, { chosen, zoom, evidence }) {
  const [title, shown] = [h("h3"), h("div.stack")];
  const named = ({ letter, words }) => (letter ? `${letter}. ${words}` : words);
  const buttons = places.filter((each) => each.letter).map((each, index) =>
    h("button.plain", { onclick: () => show(index) }, named(each)));
  function show(index) {
    const place = places[index];
    chosen(index);
    fill(title, named(place));
    buttons.forEach((each, i) => { each.ariaCurrent = i === index ? "true" : null; });
    // A node of its own, so that a late answer cannot stand under another place's title.
    const pictures = h("div.enlarged", { role: "status" });
    fill(shown, pictures, h("div.tools", {},
      h("button", { onclick: () => zoom(place.worst_mm) }, "Zoom to the place"),
      place.sample != null && h("button", { onclick: () => evidence(place.attribute, place.sample) }, "How it was measured")));
    attempt(pictures, "Reading the scan…", async () => blocks((await ask(`${base}/failure/places/${index}`)).sections[0]));
  }
  const more = places.length - buttons.length + unlisted_places;
  const nodes = panel(verdict === "fail" ? "Where it fails" : "Where it is near a limit", h("div.stack", {}, title, shown,
    places.length > 1 && h("div.places", {}, buttons),
    more > 0 && quiet(`Further places: ${more}. Click any mark on the scan.`)));
  nodes.classList.add("failing");
  return [nodes, show];
}
