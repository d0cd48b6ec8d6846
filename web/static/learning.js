// Learning a spec's limits from a lot, and judging a lot again.

import { address, ask, attempt, banner, field, figure, form, h, quiet, regionTitle, table, words } from "./dom.js";

export const whoField = () => field("Your name", h("input", {
  name: "by", required: true, value: localStorage.getItem("who") ?? "",
  oninput: ({ target }) => localStorage.setItem("who", target.value),
}));

export function attributeTitle(key) {
  const { title, unit } = words.attributes[key];
  return unit ? `${title}, ${unit}` : title;
}

export const goodSheets = ({ attribute, learnt }) =>
  `${figure(attribute, learnt.mean)} ± ${figure(attribute, learnt.std)}`;

export const judgeAgain = (lot, place) => attempt(place, "Looking at its pages…", async () => {
  const { queued, removed } = await ask("api/v1/lots/judging", { lot });
  return [
    queued > 0 && `Scans of ${lot} sent to be judged again: ${queued}. The earlier records stay. `,
    removed > 0 && h("span.error", {}, `Scans that are no longer kept, and so keep their old verdicts: ${removed}.`),
    !queued && !removed && `Every page of ${lot} was judged by today's spec and limits already.`,
  ];
});

export function learnButton(lot) {
  return h("button", { onclick: () => learnDialog(lot) }, "Learn limits");
}

async function learnDialog(lot) {
  const [body, outcome] = [h("div.stack"), h("p", { role: "status" })];
  const cancel = () => h("button", { type: "button", onclick: () => dialog.close() }, "Close");
  const dialog = h("dialog.wide", { "aria-label": "Learn limits", onclose: () => dialog.remove() },
    h("div.stack", {}, h("div.title", {}, h("h1", {}, `Learn limits from ${lot}`), cancel()), body));
  document.body.append(dialog);
  dialog.showModal();

  const offer = ({ spec, version, pages, limits, warnings, catches, summary }) => {
    const isOfSeveral = limits.some((each) => each.on.page !== limits[0].on.page);
    const save = ({ by }) => attempt(outcome, "Saving…", async () => {
      const made = await ask("api/v1/specs/learning", { spec, lot, version, pages, by });
      body.replaceChildren(banner("good", "Saved", [
        `Version ${made.version} of ${spec} judges its pages from now on. Earlier pages keep their verdicts until they are judged again.`,
      ]), h("div.tools", {}, h("a.button", { href: address("#/spec", { spec }), onclick: () => dialog.close() }, "Open the spec"),
      h("a.button", { href: "#/", onclick: () => dialog.close() }, "Go to the Station")));
    });
    return h("div.stack", {},
      quiet(`${limits.length} limits for ${spec}, from ${pages.length} pages. Save them only if every one of these pages is a good sheet.`),
      warnings.length > 0 && banner("warn", "", warnings),
      summary.length > 0 && banner("busy", "What they catch", summary),
      h("div.long.tight", {}, table(["Region", "Attribute", "Good sheets, mean ± s", "At least", "At most", "Fails a change of"],
        limits.map((each, i) => [
          [regionTitle(each.region), each.kind, each.of === "each" && "each sample", isOfSeveral && `page ${each.on.page}`].filter(Boolean).join(", "), attributeTitle(each.attribute), goodSheets(each),
          figure(each.attribute, each.min), figure(each.attribute, each.max), figure(each.attribute, catches[i].fails_from),
        ]), [2, 3, 4, 5])),
      form("inline", save, whoField(), h("button.primary", {}, "Save limits")), outcome);
  };

  await attempt(body, "Reading the pages…", async () => {
    const pages = await ask(address("api/v1/pages", { lot, last: 200 }));
    const names = [...new Set(pages.filter((each) => each.standing === "counted" && each.spec).map((each) => each.spec))];
    if (!names.length) {
      throw new Error("no page of this lot has a spec. Add its artwork under Specs, or approve one of its pages there, and then judge the lot again.");
    }
    const place = h("div");
    const show = (spec) => attempt(place, "Learning…", async () => offer(await ask(address("api/v1/specs/proposal", { spec, lot }))));
    show(names[0]);
    return [
      names.length > 1 && field("Spec", h("select", { onchange: ({ target }) => show(target.value) },
        names.map((each) => h("option", { value: each }, each)))),
      place,
    ];
  });
}
