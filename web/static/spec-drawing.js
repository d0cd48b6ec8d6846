// A spec's reference, with the regions and variable zones that are drawn on it.

import { ask, attempt, confirmWith, field, fill, h, panel, quiet, regionTitle } from "./dom.js";
import { Glass } from "./glass.js";

const COLOURS = { named: "#0b6aa2", region: "#14713d", zone: "#b35c00" };

export const isOn = (on, page) => on.sha256 === page.sha256 && on.page === page.page;
const sizeText = ([x, y, width, height]) => `${width} × ${height} mm at ${x}, ${y}`;

function zoneOf(text) {
  const [place, page] = text.split("@");
  return { text, rect: place.split(",").map(Number), page: page && Number(page) };
}

// `onRegions` is called when the page that is shown, or its regions, have changed.
export function drawingPanel(editor, onRegions) {
  const { draft, pages, isEditable } = editor;
  const regions = () => draft.regions.filter((each) => isOn(each.on, editor.page));
  const zones = () => draft.zones.map(zoneOf).filter(({ page }) => !page || page === editor.page.page);
  const [lists, about] = [h("fieldset.stack", { disabled: !isEditable }), h("span.quiet.grow")];
  let tool = null;

  const paint = (context, scale) => {
    const box = (colour, name, rect, isOwn) => {
      Object.assign(context, { strokeStyle: colour, fillStyle: `${colour}30`, lineWidth: (isOwn ? 2 : 1) / scale });
      if (isOwn) context.fillRect(...rect);
      context.strokeRect(...rect);
      if (!isOwn && rect[2] * scale < 36) return; // its name would cover its neighbours
      context.save();
      context.translate(rect[0], rect[1]);
      context.scale(1 / scale, 1 / scale);
      Object.assign(context, { fillStyle: colour, font: "11px system-ui, sans-serif" });
      const top = isOwn ? 0 : -14;
      context.fillRect(0, top, context.measureText(name).width + 8, 14);
      context.fillStyle = "#fff";
      context.fillText(name, 4, top + 11);
      context.restore();
    };
    for (const [name, rect] of Object.entries(editor.named)) box(COLOURS.named, regionTitle(name), rect, false);
    for (const { name, rect_mm } of regions()) box(COLOURS.region, name, rect_mm, true);
    for (const { rect } of zones()) box(COLOURS.zone, "Variable zone", rect, true);
  };
  const glass = new Glass([210, 297], { paint, click: () => {}, drawn: (rect) => add(tool, rect) });
  glass.canvas.ariaLabel = "The reference. Arrows move, plus and minus zoom, and 0 fits the page.";

  const tools = Object.entries({ region: "Draw a region", zone: "Draw a variable zone" }).map(([value, text]) =>
    h("button", { value, "aria-pressed": "false", onclick: () => take(tool === value ? null : value) }, text));
  const take = (chosen) => {
    tool = chosen;
    for (const each of tools) each.ariaPressed = String(each.value === tool);
    glass.region = null;
    glass.setDrawing(Boolean(tool));
    glass.repaint();
  };

  const add = (what, rect = []) => {
    const { sha256, page } = editor.page;
    const numbers = ["Left", "Top", "Width", "Height"].map((name, i) => field(`${name}, mm`,
      h("input", { type: "number", name: `mm${i}`, required: true, step: 0.1, min: i < 2 ? 0 : 0.1, max: 1000, value: rect[i]?.toFixed(1) })));
    const text = what === "region"
      ? "A region holds the samples whose centres lie in it. Draw it round things of one kind."
      : "What is printed here may change from sheet to sheet, so no defect is looked for in it.";
    take(null);
    confirmWith(what === "region" ? "Add the region" : "Add the variable zone", text,
      [what === "region" && field("Name", h("input", { name: "name", required: true, maxlength: 60 })), h("div.tools", {}, numbers)],
      async (given) => {
        const rect_mm = [0, 1, 2, 3].map((i) => Number(given[`mm${i}`]));
        const name = given.name?.trim();
        if ([...regions().map((each) => each.name), ...Object.keys(editor.named), "paper"].some((each) => [each, regionTitle(each)].includes(name))) {
          throw new Error("this page has a region of that name; choose another");
        }
        if (what === "region") draft.regions.push({ name, on: { sha256, page }, rect_mm });
        else draft.zones.push(rect_mm.join(",") + (pages.every((each) => each.page === page) ? "" : `@${page}`));
        update();
      });
  };
  const removeRegion = (region) => {
    draft.regions = draft.regions.filter((each) => each !== region);
    draft.limits = draft.limits.filter((each) => !(each.region === region.name && each.on && isOn(each.on, region.on)));
    update();
  };
  const removeZone = (text) => {
    draft.zones = draft.zones.filter((each) => each !== text);
    update();
  };
  const list = (title, what, rows, none) => panel(title,
    rows.length ? rows.map(([name, note, onclick]) => h("div.entry", {}, h("div.grow", {}, h("p", {}, name), note && quiet(note)),
      h("button.plain", { onclick, "aria-label": `Remove ${name}` }, "Remove"))) : quiet(none),
    h("button.plain", { onclick: () => add(what) }, what === "region" ? "Type a region" : "Type a variable zone"));
  const draw = () => {
    fill(lists,
      list("Your regions", "region", regions().map((each) => [each.name, sizeText(each.rect_mm), () => removeRegion(each)]),
        "None. The reference names its own solids, tints, rules and type. Draw a region to give a part of the page its own limits."),
      list("Variable zones", "zone", zones().map(({ text, rect }) => [sizeText(rect), null, () => removeZone(text)]),
        "None. Draw one round a date, an address or a serial number."));
    glass.repaint();
    onRegions();
  };
  const update = () => {
    draw();
    editor.changed();
  };

  const title = (page) => `${page.name}, page ${page.page}`;
  const show = (page) => {
    Object.assign(editor, { page, named: {} });
    glass.layout = null;
    draw();
    attempt(about, "Reading the reference…", async () => {
      const source = `views/references/${page.sha256}/${page.kind ?? "any"}/${page.page}`;
      const layout = await ask(source);
      if (editor.page === page) {
        editor.named = layout.regions;
        glass.showScan(source, layout);
        draw();
      }
      return `${pages.length > 1 ? "Taken" : `${page.name}, taken`} as ${layout.kind === "artwork" ? "artwork" : "an approved sheet"}`;
    });
  };
  show(editor.page);
  return h("div.split", {},
    panel("", h("div.stack", {},
      h("div.tools.level", {},
        pages.length > 1 && h("select", { "aria-label": "Page of the reference", onchange: ({ target }) => show(pages[target.selectedIndex]) },
          pages.map((each) => h("option", {}, title(each)))),
        about, isEditable && tools, h("button", { onclick: () => glass.fit() }, "Fit")),
      h("div.reference", {}, glass.canvas))),
    lists);
}
