// Every page, to search, and to choose those whose labels are wrong.

import { address, ask, capital, fill, h, pageTitle, panel, quiet, table, time, words, verdictBadge } from "./dom.js";
import { correctLabels } from "./labels.js";
import { pageCell } from "./thumbnails.js";

const LISTED = 100;
const GREATEST_LISTED = 1000;
const TYPING_MS = 250;
const STATES = ["fail", "not_measured", "too_close", "no_limits", "pass_with_doubts", "pass", "set_aside", "superseded"];

export async function pagesScreen(visit) {
  const [list, trouble] = [h("div.stack"), h("p.error", { role: "status" })];
  const chosen = new Set();
  let pages = [];
  let asked = 0;
  let typing;
  let seen;

  const search = h("input.find", {
    type: "search", maxlength: 200, value: visit.query.search, "aria-label": "Find pages",
    placeholder: "File, lot, operator, printer, paper or spec",
    oninput() {
      clearTimeout(typing);
      typing = setTimeout(searchAnew, TYPING_MS);
    },
  });
  const state = h("select", { "aria-label": "Verdict", onchange: () => searchAnew() }, h("option", { value: "" }, "Any verdict"),
    STATES.map((value) => h("option", { value, selected: value === visit.query.shown_as }, words.verdicts[value])));
  const wanted = () => ({ search: search.value.trim(), shown_as: state.value });
  const correctable = () => pages.filter((page) => page.standing !== "superseded");
  const chosenPages = () => correctable().filter((page) => chosen.has(page.id));
  const correct = h("button", {
    onclick: () => correctLabels(chosenPages(), () => {
      chosen.clear();
      return load(pages.length);
    }),
  });

  function showChoice() {
    const count = chosenPages().length;
    correct.disabled = !count || count > GREATEST_LISTED;
    correct.textContent = count ? `Correct labels of ${count}` : "Correct labels";
    for (const box of list.querySelectorAll("tbody input")) box.checked = chosen.has(box.value);
    const all = list.querySelector("thead input");
    if (all) all.checked = count > 0 && count === correctable().length;
  }
  const box = (label, value, which) => h("input", {
    type: "checkbox", "aria-label": label, value,
    onchange({ target }) {
      for (const page of which) chosen[target.checked ? "add" : "delete"](page.id);
      showChoice();
    },
  });
  function draw(hasMore) {
    const isNarrowed = Object.values(wanted()).some(Boolean);
    fill(list, pages.length
      ? table([box("Choose all that are listed", "", correctable()), "Page", "Verdict", "Lot", "Printer, paper, operator", "Measured"],
        pages.map((page) => [
          page.standing !== "superseded" && box(`Choose ${pageTitle(page)}`, page.id, [page]),
          pageCell(page), verdictBadge(page),
          page.lot && h("a", { href: address("#/lot", { lot: page.lot }) }, page.lot),
          [page.printer, page.paper, page.operator].map((label) => label && h("p", {}, label)), time(page.measured_at),
        ]), [5])
      : quiet(isNarrowed ? "No page matches. Try fewer words, or any verdict." : "No page has been measured yet."),
    hasMore && h("button", { onclick: () => load(LISTED, pages) }, "Show more"));
    showChoice();
  }
  // An answer that a later question has overtaken is dropped.
  async function load(count, earlier = []) {
    const [mine, last] = [++asked, Math.min(Math.max(count, LISTED), GREATEST_LISTED)];
    try {
      const more = await ask(address("api/v1/pages", { ...wanted(), last, before: earlier.at(-1)?.number }));
      if (mine !== asked) return;
      pages = [...earlier, ...more];
      fill(trouble);
      draw(more.length === last);
    } catch (error) {
      fill(trouble, `The list may be out of date. ${capital(error.message)}`);
    }
  }
  function searchAnew() {
    if (!search.isConnected) return;
    history.replaceState(null, "", address("#/pages", wanted())); // so that Back finds the search again
    load(LISTED);
  }

  await load(LISTED);
  visit.refresh = async ({ records, corrections, checks }) => {
    const now = JSON.stringify([records, corrections, checks]);
    if (seen && now !== seen) await load(pages.length);
    seen = now;
  };
  return [h("div.title", {}, h("h1", {}, "Pages"), search, state, correct), trouble, panel("", list)];
}
