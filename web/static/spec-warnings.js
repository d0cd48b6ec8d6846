// What keeps a spec from judging its pages as people would expect.

import { banner, h } from "./dom.js";

const has = ({ references }, on) => references.some((each) => each.sha256 === on.sha256 && [null, on.page].includes(each.page));
export const isLost = (spec, limit) => Boolean(limit.lost_from || (limit.on && !has(spec, limit.on)));
const countLost = (spec) => spec.criteria.limits.filter((each) => isLost(spec, each)).length;

export const fontWarnings = ({ references }) => references.filter((each) => each.missing_fonts).map(({ name, missing_fonts }) =>
  banner("warn", "Fonts are missing", [`${name} does not hold its fonts (${missing_fonts}). A printer draws its own in their place, so good sheets may fail. `
    + "Export it again with its fonts embedded, and upload that."]));

export const specWarnings = (spec) => spec.references.length > 0 && [
  countLost(spec) > 0 && banner("bad", "Limits are lost", [`Limits whose regions are not in the present reference: ${countLost(spec)}. `
    + "Its pages cannot pass until you scan good sheets and learn the limits again, or remove those limits below."]),
  !spec.criteria.limits.length && banner("warn", "Defects only", ["This spec has no limit on density, width or any other attribute. "
    + "Unless the station's settings have some, a pale sheet passes. Scan good sheets, and learn limits from them."]),
  fontWarnings(spec),
];

// The same in a word each, for the list of specs.
export const specBadges = (spec) => spec.references.length > 0 && [
  countLost(spec) > 0 && h("span.badge.bad", {}, "Limits are lost"),
  !spec.criteria.limits.length && h("span.badge.warn", {}, "Defects only"), " ",
  spec.references.some((each) => each.missing_fonts) && h("span.badge.warn", {}, "Fonts are missing"),
];
