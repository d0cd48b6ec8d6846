// The list of specs, and the two ways to give one a reference.

import { address, ask, confirmWith, field, h, pageTitle, panel, quiet, sendFile, table, time } from "./dom.js";
import { whoField } from "./learning.js";
import { specBadges } from "./spec-warnings.js";

export const CARRYING = "Limits are carried over to regions that keep their place, and their tone or width. "
  + "If a region with limits has changed, no page passes until you learn the limits again or remove them.";

export async function specsScreen(visit) {
  const specs = await ask("api/v1/specs");
  const rows = specs.map(({ name, version, references, criteria, created_by, created_at }) => [
    [h("a", { href: address("#/spec", { spec: name }) }, name), " ", specBadges({ references, criteria })],
    references.map((each) => each.name).join(", ") || "Retired",
    criteria.limits.length + criteria.defect_limits.length, version, created_by, time(created_at),
  ]);
  return [
    h("div.title", {}, h("h1", {}, "Specs"), referenceButtons(visit, null, specs)),
    panel("", rows.length
      ? table(["Spec", "Reference", "Limits", "Version", "Changed by", "Changed"], rows, [2, 3, 5])
      : quiet("There is no spec yet. A spec says what a job's pages should show, and holds their limits. Upload the job's artwork, or approve a page that was scanned.")),
  ];
}

// With no `spec`, they make a new one, whose name must not be among `taken`.
export function referenceButtons(visit, spec, taken = []) {
  const fields = () => [
    !spec && field("Name of the spec", h("input", { name: "spec", required: true })),
    spec?.references.length > 0 && field("The present reference", h("select", { name: "beside" },
      h("option", { value: "" }, "Replace it, and its variable zones"),
      h("option", { value: "yes" }, "Keep it too, as a further page"))),
    spec?.criteria.limits.some((each) => each.on) && quiet(CARRYING),
    whoField(),
  ];
  const about = (given) => {
    if (taken.some((each) => each.name === given.spec)) throw new Error("there is a spec of that name; open it, or choose another name");
    return { spec: spec?.name ?? given.spec, by: given.by, beside: Boolean(given.beside) };
  };
  const open = ({ name }) => {
    if (visit.staysAfterSpec) return visit.again();
    const before = location.hash;
    location.hash = address("#/spec", { spec: name });
    if (location.hash === before) visit.again();
  };
  const upload = () => confirmWith("Upload artwork", "A PDF, or an image that states its resolution. Reading it may take a minute.",
    [field("File", h("input", { type: "file", name: "file", required: true })), fields()],
    async ({ file, ...given }) => open(await sendFile("api/v1/specs/references", file, about(given))));
  const approve = async () => {
    const pages = (await ask("api/v1/pages?last=200")).filter((each) => each.standing === "counted");
    const text = pages.length
      ? "Further pages are compared with this one, so choose a sheet with no defect."
      : "No page has been measured yet. Scan a good sheet first.";
    confirmWith("Approve a page", text,
      [field("Page", h("select", { name: "id", required: true }, pages.map((each) =>
        h("option", { value: each.id }, [pageTitle(each), each.lot].filter(Boolean).join(", lot "))))), fields()],
      async (given) => open(await ask("api/v1/specs/approvals", { ...about(given), id: given.id })));
  };
  return [h(spec ? "button" : "button.primary", { onclick: upload }, "Upload artwork"), h("button", { onclick: approve }, "Approve a page")];
}
