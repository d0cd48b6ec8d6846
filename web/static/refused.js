// Files that gave no record, each with its reason, to retry or dismiss.

import { address, ask, capital, confirmWith, field, h, live, panel, quiet, localTime } from "./dom.js";

function entry(refusal, update) {
  const { id, name, lot, reason, refused_at, can_retry, is_waiting } = refusal;
  const retry = () => confirmWith("Retry", `${name} is measured again, under the settings and calibration of now.`,
    field("True resolution in spi, only if the file lacks it", h("input", { name: "spi", type: "number", min: 50, max: 20000 })),
    ({ spi }) => ask(`api/v1/refusals/${id}/retry`, { spi: spi ? Number(spi) : null }).then(update));
  const dismiss = () => confirmWith("Dismiss",
    `This leaves the list, and what was refused gets no record.${lot ? ` It will no longer keep lot ${lot} from a plain pass.` : ""}`,
    [], () => ask(`api/v1/refusals/${id}`, null, "DELETE").then(update));
  const withoutName = (line) => (name && line.startsWith(`${name}: `) ? line.slice(name.length + 2) : line);
  return panel("", h("div.title", {},
    h("div.grow", {}, h("h3", {}, name ?? "No file is stored"),
      reason.split("\n").map((line) => h("p", {}, capital(withoutName(line)))),
      h("p.quiet", {}, `${localTime(refused_at)}`, lot && [" · ", h("a", { href: address("#/pages", { search: lot }) }, lot)])),
    is_waiting
      ? h("span.badge.busy", {}, "Waiting to be tried again")
      : [can_retry && h("button", { onclick: retry }, "Retry"), h("button", { onclick: dismiss }, "Dismiss")]));
}

export async function refusedScreen(visit) {
  const list = h("div.stack");
  const show = live(list, (refusals) => (refusals.length
    ? refusals.map((each) => entry(each, update))
    : panel("", quiet("No refused file is left. One that was measured on a retry is under Pages."))));
  const update = async () => show(await ask("api/v1/refusals"));
  await update();
  visit.refresh = update;
  return [h("div", {}, h("h1", {}, "Refused files"),
    quiet("These gave no record. Mend the cause and retry, or dismiss a file that is not needed.")), list];
}
