// The tables in which a spec's limits are edited.

import { field, fill, form, h, panel, quiet, regionTitle, table, words } from "./dom.js";
import { attributeTitle, goodSheets } from "./learning.js";
import { isOn } from "./spec-drawing.js";
import { isLost } from "./spec-warnings.js";

export function limitPanels(editor) {
  const { spec, draft } = editor;
  const [ofAttributes, ofDefects] = [h("div.stack"), h("div.stack")];
  const update = () => {
    draw();
    editor.changed();
  };
  const number = (limit, key, name, then = () => {}) => h("input", {
    type: "number", step: key === "max_count" ? 1 : "any", "aria-label": name, value: limit[key],
    oninput: ({ target }) => {
      limit[key] = target.value === "" ? (key === "min_size_mm" ? 0 : null) : Number(target.value);
      then();
      editor.changed();
    },
  });
  const remove = (list, isGone, text, name) => h("button.plain", {
    "aria-label": name,
    onclick: () => {
      draft[list] = draft[list].filter((each) => !isGone(each));
      update();
    },
  }, text);

  const row = (limit) => {
    const name = `${words.attributes[limit.attribute].title} of ${regionTitle(limit.region ?? "the whole page")}`;
    const origin = h("span.quiet");
    const tell = () => fill(origin, limit.kept != null && limit.learnt ? `Learnt: ${goodSheets(limit)}` : "Set by a person");
    const edited = () => {
      const was = spec.criteria.limits[(limit.was ??= limit.kept)];
      limit.kept = was && was.min === limit.min && was.max === limit.max ? limit.was : null;
      tell();
    };
    const narrowed = [limit.of === "each" && "each sample", limit.kind, limit.tone && `${limit.tone.join(" to ")} D`, limit.printer].filter(Boolean);
    tell();
    return [
      regionTitle(limit.region ?? "Whole page"), [attributeTitle(limit.attribute), narrowed.length > 0 && h("span.quiet", {}, ` (${narrowed.join(", ")})`)],
      number(limit, "min", `${name}, at least`, edited), number(limit, "max", `${name}, at most`, edited), origin,
      remove("limits", (each) => each === limit, "Remove", `Remove the limit on ${name}`),
    ];
  };
  const choice = (label, name, options) => field(label, h("select", { name }, options.map(([value, text]) => h("option", { value }, text))));
  const bound = (label, name) => field(label, h("input", { type: "number", step: "any", name }));
  const addLimit = ({ attribute, region, of, min, max }) => {
    const { sha256, page } = editor.page;
    [min, max] = [min, max].map((text) => (text === "" ? null : Number(text)));
    draft.limits.unshift({ attribute, of, min, max, region: region || null, on: region ? { sha256, page } : null });
    update();
  };
  const addDefectLimit = ({ kind }) => {
    draft.defect_limits.push({ kind: kind || null });
    update();
  };

  function draw() {
    const shown = draft.limits.filter((each) => !isLost(spec, each) && (!each.on || isOn(each.on, editor.page)));
    const lost = draft.limits.filter((each) => isLost(spec, each));
    const lostRegions = [...new Set(lost.map((each) => regionTitle(each.region ?? "Whole page")))];
    const own = draft.regions.filter((each) => isOn(each.on, editor.page)).map((each) => each.name);
    const regions = [...own, ...Object.keys(editor.named), "paper"].map((each) => [each, regionTitle(each)]);
    fill(ofAttributes,
      lost.length > 0 && h("p.error", {}, `Lost limits: ${lost.length}, on the earlier reference's ${lostRegions.join(", ")}. `,
        remove("limits", (each) => isLost(spec, each), "Remove them")),
      shown.length > 0 && quiet(`Limits on this page of the reference: ${shown.length}.`),
      shown.length
        ? h("div.long.tight", {}, table(["Region", "Attribute", "At least", "At most", "From", ""], shown.map(row)))
        : quiet("None yet. Scan five good sheets as one lot, open it under Lots, and press Learn limits. Or add a limit here."),
      form("inline", addLimit,
        choice("Region", "region", [...regions, ["", "Whole page"]]),
        choice("Attribute", "attribute", Object.keys(words.attributes).map((key) => [key, attributeTitle(key)])),
        choice("Judge", "of", [["mean", "The mean"], ["each", "Each sample"]]),
        bound("At least", "min"), bound("At most", "max"), h("button", {}, "Add a limit")),
      quiet("A learnt limit that you change becomes your own, and is judged with the scanner's whole uncertainty. Limits in the station's settings apply as well."));
    fill(ofDefects,
      quiet("One plainly visible defect fails a page, unless a limit here is about its kind. With no count and no greatest size, none is allowed."),
      draft.defect_limits.length > 0 && h("div.tight", {}, table(["Kind", "Ignore under, mm", "Greatest count", "Greatest size, mm", ""],
        draft.defect_limits.map((limit) => {
          const name = words.defects[limit.kind] ?? "Any defect";
          return [
            name, number(limit, "min_size_mm", `${name}, ignore under`), number(limit, "max_count", `${name}, greatest count`),
            number(limit, "max_size_mm", `${name}, greatest size`),
            remove("defect_limits", (each) => each === limit, "Remove", `Remove the limit on ${name}`),
          ];
        }))),
      form("inline", addDefectLimit, choice("Kind", "kind", [["", "Any defect"], ...Object.entries(words.defects)]),
        h("button", {}, "Add a limit on defects")));
  }
  return { draw, nodes: [panel("Limits", ofAttributes), panel("Limits on defects", ofDefects)] };
}
