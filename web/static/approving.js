// Making the page on the screen a spec's reference.

import { address, ask, confirmWith, field, h, quiet } from "./dom.js";
import { whoField } from "./learning.js";
import { CARRYING } from "./specs.js";

export async function approvePage(page) {
  const specs = await ask("api/v1/specs");
  const isTaken = (name) => specs.some((each) => each.name === name);
  const name = h("input", { name: "name", required: true, maxlength: 200, value: !isTaken(page.lot) && page.lot });
  const present = h("select", { name: "beside" },
    h("option", { value: "" }, "Replace it, and its variable zones"), h("option", { value: "yes" }, "Keep it too, as a further page"));
  const [nameField, presentField] = [field("Name of the spec", name), field("The present reference", present)];
  const spec = h("select", { name: "spec", onchange: () => fit() },
    h("option", { value: "" }, "A new spec"), specs.map((each) => h("option", { value: each.name }, each.name)));
  const carrying = quiet(CARRYING);
  function fit() {
    carrying.hidden = !specs.find((each) => each.name === spec.value)?.criteria.limits.some((each) => each.on);
    nameField.hidden = name.disabled = spec.value !== "";
    presentField.hidden = present.disabled = !specs.find((each) => each.name === spec.value)?.references.length;
  }
  fit();
  const flaws = [page.verdict === "fail" && "This page failed.", page.defects > 0 && `Defects were found on it: ${page.defects}.`].filter(Boolean);
  confirmWith("Approve this page", "It becomes the reference of a spec, and further pages are compared with it.",
    [flaws.length > 0 && h("p.error", {}, `${flaws.join(" ")} If you approve it, its faults count as right.`),
      specs.length > 0 && field("For", spec), nameField, presentField, carrying, whoField()],
    async (given) => {
      if (!given.spec && isTaken(given.name.trim())) throw new Error("there is a spec of that name; choose it above, or give another name");
      const asked = { spec: given.spec || given.name.trim(), by: given.by, id: page.id, beside: Boolean(given.beside) };
      location.hash = address("#/spec", { spec: (await ask("api/v1/specs/approvals", asked)).name });
    });
}
