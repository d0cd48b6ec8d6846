// Correcting the labels of pages, and their history.

import { ask, capital, confirmWith, field, h, panel, table, time } from "./dom.js";

export const LABELS = ["lot", "operator", "printer", "paper"];

// Only what is changed is sent, so pages that differ in a label keep their own.
export function correctLabels(pages, done) {
  const inputs = LABELS.map((name) => {
    const values = new Set(pages.map((page) => page[name]));
    const isShared = values.size === 1;
    return h("input", { name, maxlength: 200, value: isShared && [...values][0], placeholder: !isShared && "Various; left as they are" });
  });
  const which = pages.length > 1 ? `these ${pages.length} pages` : "this page";
  confirmWith("Correct labels",
    `Lots, trends and reports will follow the new labels of ${which}. The old ones stay on record. If the new printer has other limits, the scan is measured and judged again.`,
    [inputs.map((input) => field(capital(input.name), input)),
      field("Reason", h("input", { name: "reason", required: true, maxlength: 200 })),
      field("Your name", h("input", { name: "by", maxlength: 200, value: sessionStorage.getItem("operator") }))],
    async ({ reason, by }) => {
      const changed = inputs.filter((input) => input.value !== input.defaultValue);
      const labels = Object.fromEntries(changed.map(({ name, value }) => [name, value.trim() || null]));
      await ask("api/v1/pages/corrections", { pages: pages.map((page) => page.id), labels, reason, corrected_by: by.trim() || null });
      await done();
    });
}

export function labelHistory(corrections) {
  const shown = (label) => (label ? `“${label}”` : "none");
  const changes = ({ before, after }) => LABELS.filter((name) => before[name] !== after[name])
    .map((name) => h("p", {}, `${capital(name)} from ${shown(before[name])} to ${shown(after[name])}`));
  return corrections.length > 0 && panel("Corrected labels", table(["When", "Change", "Reason", "By"],
    corrections.map((each) => [time(each.at), changes(each), each.reason, each.corrected_by])));
}
