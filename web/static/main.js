// Chooses the screen from the address, and keeps it fresh.

import { apiScreen } from "./api.js";
import { calibrationScreen } from "./calibration.js";
import { compareScreen } from "./compare.js";
import { ask, banner, capital, fill, words } from "./dom.js";
import { firstStepsScreen } from "./first-steps.js";
import { fleetScreen } from "./fleet.js";
import { homeScreen } from "./home.js";
import { lotScreen, lotsScreen } from "./lots.js";
import { pageScreen } from "./page.js";
import { pagesScreen } from "./pages.js";
import { refusedScreen } from "./refused.js";
import { rollersScreen } from "./rollers.js";
import { specScreen } from "./spec.js";
import { specsScreen } from "./specs.js";
import { trendsScreen } from "./trends.js";

const REFRESH_MS = 2000;
const SCREENS = {
  "": homeScreen, page: pageScreen, lots: lotsScreen, lot: lotScreen,
  specs: specsScreen, spec: specScreen,
  trends: trendsScreen, calibration: calibrationScreen, fleet: fleetScreen, api: apiScreen,
  pages: pagesScreen, refused: refusedScreen, start: firstStepsScreen, rollers: rollersScreen,
  compare: compareScreen,
};
const [main, pulse, offline] = ["main", "#pulse", "#offline"].map((each) => document.querySelector(each));
let visit = {};

// A screen gives its nodes. It may set `refresh`, which is called with each new status.
async function show() {
  const [path, search] = location.hash.slice(2).split("?");
  const [name, id] = path.split("/");
  const mine = (visit = { id, query: Object.fromEntries(new URLSearchParams(search)), again: show });
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${{ lot: "lots", spec: "specs", page: "pages", refused: "", start: "" }[name] ?? name}` ? "page" : null;
  }
  let nodes;
  try {
    if (!words.verdicts) Object.assign(words, await ask("views/words"));
    document.querySelector('nav a[href="#/fleet"]').hidden = !words.has_fleet;
    nodes = await (SCREENS[name] ?? homeScreen)(mine);
  } catch (error) {
    nodes = banner("bad", "Cannot be shown", [capital(error.message)]);
  }
  if (visit !== mine) return;
  fill(main, nodes).focus({ preventScroll: true });
  scrollTo(0, 0);
  await refresh();
}

// Numbers that have gone stale must not pass for live ones.
async function refresh() {
  try {
    const status = await Promise.race([
      ask("api/v1/status"),
      new Promise((_, reject) => setTimeout(reject, 10 * REFRESH_MS, new Error("no answer"))),
    ]);
    await visit.refresh?.(status);
    pulse.textContent = `${status.station} · ${new Date().toTimeString().slice(0, 8)}`;
    offline.hidden = true;
  } catch (error) {
    offline.textContent = `The station does not answer (${error.message}). What is shown may be out of date.`;
    offline.hidden = false;
  }
}

addEventListener("hashchange", () => {
  for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
  show();
});
await show();
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  if (!document.hidden) await refresh();
}
