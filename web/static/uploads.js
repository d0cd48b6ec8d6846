// Sending files, and telling what became of each.

import { address, ask, badge, capital, checkReason, field, fill, form, h, live, pageTitle, panel, sendFile, spiField, verdictBadge } from "./dom.js";
import { CALIBRATION_WORDS, checkName, sourcesOf } from "./gauges.js";

const PAUSE_MS = 1000;
const LISTED_PAGES = 5;

function outcomeLines({ state, note, pages, checks }, isNew, sourceTitle) {
  const line = (...parts) => h("p", {}, parts);
  const isMade = (check) => check.kind === "calibration" && check.verdict === "pass";
  return [
    !isNew && line("This file was uploaded before."),
    checks.length > 0 && line("It is a target, so it served a check and gave no page."),
    checks.map((each) => line(badge(each.verdict), " ", h("a", { href: `#/calibration/${each.id}` }, checkName(each.kind)), ". ",
      isMade(each) && `${sourceTitle}: this calibration is stored. `, state !== "refused" && each.reason && `${checkReason(each.reason)}.`)),
    pages.slice(0, LISTED_PAGES).map((each) => line(verdictBadge(each), " ",
      h("a", { href: `#/page/${each.id}` }, `See ${pages.length > 1 ? pageTitle(each) : "the page"}`), each.lot && ` in lot ${each.lot}`)),
    pages.length > LISTED_PAGES && line(`And ${pages.length - LISTED_PAGES} more pages.`),
    state === "waiting" && h("p.quiet", {}, note ? `Stored. It waits: ${note}.` : "Stored. It is being measured…"),
    state === "held" && line(`Held: ${note}.`),
    state === "refused" && h("p.error", {}, `Refused. ${note} `, h("a", { href: "#/refused" }, "Retry or dismiss")),
    state === "done" && !pages.length && !checks.length && line("It has been measured before, and is not counted twice."),
  ];
}

// One request at a time, in the order in which the station measures them.
async function follow(sent) {
  for (const { scan_id, is_new, place, sourceTitle } of sent) {
    const show = live(place, (outcome) => outcomeLines(outcome, is_new, sourceTitle));
    while (place.isConnected) {
      const outcome = await ask(`api/v1/uploads/${scan_id}`).catch(() => null);
      if (outcome) show(outcome);
      if (outcome && (outcome.state !== "waiting" || (outcome.note && sent.at(-1).place !== place))) break;
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
  }
}

// Gives the panel, and a function that keeps its list of sources true to the status.
export function uploadPanel(labels) {
  const source = h("select", { name: "source", onchange: () => sessionStorage.setItem("source", source.value) });
  const showSources = live(source, (sources) => sources.map((each) => h("option",
    { value: each.source, "data-title": each.title, selected: each.source === (sessionStorage.getItem("source") ?? localStorage.getItem("first-source")) },
    `${each.title}: ${CALIBRATION_WORDS[each.state].toLowerCase()}`)));
  const about = () => ({ ...labels(), source: source.value, sourceTitle: source.selectedOptions[0]?.dataset.title });
  return [panel("Upload scans, with the same labels", uploadForm(about, field("Source, whose calibration it takes", source))), (status) => {
    const sources = sourcesOf(status).filter((each) => each.source !== "scanner");
    showSources([sources.pop(), ...sources]);
  }];
}

// `given` tells the labels and the source, at the moment of sending.
export function uploadForm(given, ...fields) {
  const files = h("input", { type: "file", multiple: true, required: true, "aria-label": "Scans to upload" });
  const outcomes = h("div.stack", { role: "status" });
  const upload = async ({ spi }) => {
    const [chosen, sent, { sourceTitle, ...about }] = [[...files.files], [], { ...given(), spi }];
    files.value = "";
    fill(outcomes);
    for (const file of chosen) {
      const place = h("div", {}, h("p.quiet", {}, "Sending…"));
      outcomes.append(h("div", {}, h("h3", {}, file.name), place));
      try {
        sent.push({ ...await sendFile("api/v1/uploads", file, about), place, sourceTitle });
        fill(place, h("p.quiet", {}, "Stored."));
      } catch (error) {
        fill(place, h("p.error", {}, error.message));
      }
    }
    await follow(sent);
  };
  return form("upload", upload, files, fields, h("div.tools", {}, spiField(), h("button.grow", {}, "Upload")), outcomes);
}
