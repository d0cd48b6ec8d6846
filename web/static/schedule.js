// Says that the station scans by itself, and lets a person pause that.

import { ask, attempt, h, live } from "./dom.js";

// Gives its place, and a function that keeps it true to the status.
export function scheduleBanner() {
  const [place, outcome] = [h("div.stack"), h("span", { role: "status" })];
  const pause = (is_paused) => attempt(outcome, "…", async () => show(await ask("api/v1/schedule", { is_paused }, "PUT")));
  const show = live(place, (schedule) => schedule && h(`div.banner.${schedule.is_paused ? "warn" : "busy"}.invitation`, {},
    h("div", {}, schedule.is_paused
      ? [h("strong", {}, "Scheduled scans are paused. "), "The station scans a page only when it is asked to. "]
      : [h("strong", {}, `The station scans by itself, ${/^every/i.test(schedule.scan) ? schedule.scan : "on a schedule"}. `),
        "A page that matches no spec fails, so pause this while you set up a job. "], outcome),
    h("button", { onclick: () => pause(!schedule.is_paused) }, schedule.is_paused ? "Resume" : "Pause")));
  return [place, (status) => show(status.schedule)];
}
