// Each printer's rollers, by which a repeating defect is given its roller's name.

import { rollersLink } from "./diagnosis.js";
import { address, ask, attempt, field, fill, form, h, panel, quiet } from "./dom.js";

const SIZES = { circumference: "Circumference", diameter: "Diameter" };

function rollerRow({ name = "", size_mm = "", size_is = "circumference" }, changed) {
  const inputs = [
    h("input", { value: name, maxlength: 200, size: 28 }),
    h("select", {}, Object.entries(SIZES).map(([value, text]) => h("option", { value, selected: value === size_is }, text))),
    h("input", { type: "number", value: size_mm, min: 0.1, step: "any", style: { width: "100px" } }),
  ];
  const [named, kind, size] = inputs;
  const round = h("span.quiet", { style: { alignSelf: "center", paddingTop: "18px" } });
  const update = () => {
    named.required = size.required = Boolean(named.value || size.value);
    fill(round, kind.value === "diameter" && size.value !== "" && `${(Math.PI * size.valueAsNumber).toFixed(1)} mm round`);
  };
  const remove = () => {
    row.remove();
    changed();
  };
  const row = h("div.tools", { oninput: update },
    field("Name", named), field("Size is the", kind), field("Size, mm", size),
    h("button", { type: "button", onclick: remove }, "Remove"), round);
  update();
  row.roller = () => named.required && { name: named.value, size_mm: size.valueAsNumber, size_is: kind.value };
  return row;
}

export async function rollersScreen(visit) {
  const known = await ask("api/v1/printers");
  const printer = "unnamed" in visit.query ? null : visit.query.printer ?? known[0] ?? null;
  const rollers = await ask(address("api/v1/rollers", { printer }));
  const outcome = h("p", { role: "status", style: { alignSelf: "center" } });
  const changed = () => fill(outcome, h("span.quiet", {}, "Not saved yet."));
  const rows = h("div.stack", { oninput: changed }, (rollers.length ? rollers : [{}]).map((each) => rollerRow(each, changed)));
  const add = () => rows.appendChild(rollerRow({}, changed)).querySelector("input").focus();
  const save = () => attempt(outcome, "Saving…", async () => {
    await ask("api/v1/rollers", { printer, rollers: [...rows.children].map((each) => each.roller()).filter(Boolean) }, "PUT");
    return "Saved. They apply to earlier pages too.";
  });
  const link = (each) => rollersLink(each, each ?? "No printer named", each === printer ? "a.button.primary" : "a.button");
  const another = form("inline", (given) => { location.hash = address("#/rollers", { printer: given.printer.trim() }); },
    h("input", { name: "printer", required: true, maxlength: 200, placeholder: "Another printer", "aria-label": "Another printer" }),
    h("button", {}, "Open"));
  return [
    h("div.title", {}, h("h1", {}, "Rollers"), [...new Set([...known, printer])].map(link), another),
    panel(printer ? `Rollers of ${printer}` : "Rollers, for pages that name no printer", form("", save,
      quiet("A damaged roller marks the sheet once in each turn. Enter the rollers from the printer's service manual, and the "
        + "diagnosis will name the one that fits. If the manual gives the distance between repeating defects, enter that as the circumference."),
      rows,
      h("div.tools", {}, h("button.primary", {}, "Save"), h("button", { type: "button", onclick: add }, "Add a roller"), outcome))),
  ];
}
