// A page in a list: its thumbnail with the failing places marked, its name, and why it failed.

import { address, ask, h, pageTitle, quiet, table, time, verdictBadge } from "./dom.js";

export const MISSED = ["fail", "not_measured", "too_close"];
const MOST_KEPT = 2000;
const MOST_MARKS = 60;

// A record never changes, so a list that is drawn again asks for nothing again.
const [failures, pictured] = [new Map(), new Map()];
const whenSeen = new WeakMap();
const watcher = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((each) => each.isIntersecting)) {
    watcher.unobserve(target);
    whenSeen.get(target)();
  }
}, { rootMargin: "200px" });

// One at a time: an old page's picture is made from its scan, and must not hold up the screen.
let turn = Promise.resolve();
function inTurn(cell, image, id, src) {
  turn = turn.then(() => cell.isConnected && new Promise((done) => {
    image.onload = image.onerror = ({ type }) => done(pictured.set(id, type === "load"));
    image.src = src;
  }));
}

function marks({ size_mm, places }) {
  const margin = Math.max(...size_mm) / 30;
  const boxes = places.flatMap(({ verdict, marks_mm }) => marks_mm.map((box) => [verdict, box])).slice(0, MOST_MARKS);
  return h("svg:svg", { viewBox: `0 0 ${size_mm.join(" ")}` }, boxes.reverse().map(([verdict, [x, y, width, height]]) =>
    h(`svg:rect.${verdict}`, { x: x - margin, y: y - margin, width: width + 2 * margin, height: height + 2 * margin })));
}

export function pageCell(page) {
  const [base, href] = [`api/v1/pages/${page.id}`, `#/page/${page.id}`];
  const [image, reason] = [h("img", { alt: "" }), h("p.reason")];
  const picture = h("a.thumbnail", { href, tabindex: -1, "aria-hidden": "true" }, image);
  const cell = h("div.listed-page", {}, picture, h("div", {}, h("a", { href }, pageTitle(page)), reason));
  const explain = (failure) => {
    if (!failure) return;
    reason.textContent = failure.reason;
    picture.append(marks(failure));
  };
  if (failures.size + pictured.size > MOST_KEPT) [failures, pictured].forEach((each) => each.clear());
  const [isPictured, isExplained] = [pictured.has(page.id), failures.has(page.id) || !MISSED.includes(page.verdict)];
  if (pictured.get(page.id)) image.src = `${base}/thumbnail`;
  explain(failures.get(page.id));
  if (isPictured && isExplained) return cell;
  whenSeen.set(cell, async () => {
    if (!isPictured) inTurn(cell, image, page.id, `${base}/thumbnail`);
    if (isExplained) return;
    try {
      explain(failures.set(page.id, await ask(`${base}/failure`)).get(page.id));
    } catch {
      reason.textContent = "Open the page to see why.";
    }
  });
  watcher.observe(cell);
  return cell;
}

export function pageList(pages, withLot = true) {
  if (!pages.length) return quiet("No page has been measured yet.");
  const lot = (page) => page.lot && h("a", { href: address("#/lot", { lot: page.lot }) }, page.lot);
  return table(["Page", "Verdict", withLot ? "Lot" : "Operator", "Printer", "Measured"], pages.map((page) => [
    pageCell(page), verdictBadge(page), withLot ? lot(page) : page.operator, page.printer, time(page.measured_at),
  ]), [4]);
}
