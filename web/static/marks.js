// Drawing samples on the scan, and finding the one under a finger.

const KINDS = {
  background: "#009e73", solid: "#e69f00", tint: "#0072b2", rule: "#a05200", stroke: "#a05200", character: "#00a5a5",
};
// Viridis, whose order survives colour blindness.
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const SPOT = "#d50078";
const DEFECT = "#e60000";
const UNINSPECTED = "#96875f";
const DIAGNOSIS = "#7a1fd0";
const TOO_CLOSE = "#d67d00";
const DUST = "#b36b00";

export const rampGradient = `linear-gradient(to right, ${RAMP.map((each) => `rgb(${each})`)})`;
export const kindKey = [
  ["background", KINDS.background], ["solid", KINDS.solid], ["tint", KINDS.tint],
  ["rule or stroke", KINDS.rule], ["mark or void", SPOT], ["likely dust", DUST],
  ["defect", DEFECT], ["not inspected", UNINSPECTED],
];
export const failureKey = (places, dust, diagnosis) => [
  places.some((each) => each.verdict === "fail") && ["fails", DEFECT],
  places.some((each) => each.verdict !== "fail") && ["too close to call", TOO_CLOSE],
  dust.length > 0 && ["likely dust", DUST], diagnosis.length > 0 && ["diagnosis", DIAGNOSIS], ["not inspected", UNINSPECTED],
].filter(Boolean);

function heat(value, { min, max }) {
  const place = (max > min ? (value - min) / (max - min) : 0) * (RAMP.length - 1);
  const i = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgb(${RAMP[i].map((low, c) => low + (RAMP[i + 1][c] - low) * (place - i))})`;
}

function ring(context, { x_mm, y_mm, area_um2 }, beyondMm, colour) {
  context.strokeStyle = colour;
  context.beginPath();
  context.arc(x_mm, y_mm, Math.sqrt(area_um2 / Math.PI) / 1000 + beyondMm, 0, 2 * Math.PI);
  context.stroke();
}

// As a heat map if `range` is given, and otherwise as outlines by kind.
export function paintSamples(context, scale, samples, range) {
  for (const sample of samples) {
    context.strokeStyle = context.fillStyle = range ? heat(sample.value, range) : KINDS[sample.kind];
    context.lineWidth = (range && sample.axis_mm ? 3.5 : 1.2) / scale;
    if (sample.axis_mm) {
      context.beginPath();
      context.moveTo(...sample.axis_mm.slice(0, 2));
      context.lineTo(...sample.axis_mm.slice(2));
      context.stroke();
    } else {
      // Close up, the colour would hide what one came to see.
      context.globalAlpha = !range ? 0 : sample.roi_mm[2] * scale > 250 ? 0.08 : 0.62;
      context.fillRect(...sample.roi_mm);
      context.globalAlpha = 1;
      context.strokeRect(...sample.roi_mm);
    }
  }
  context.lineWidth = 1.5 / scale;
  for (const sample of samples) for (const spot of sample.spots ?? []) ring(context, spot, 4 / scale, SPOT);
}

export function paintDust(context, scale, dust) {
  context.lineWidth = 2 / scale;
  for (const spot of dust) ring(context, spot, 9 / scale, DUST);
}

export function paintUninspected(context, outlines) {
  context.beginPath();
  for (const outline of outlines) outline.forEach((point, i) => context[i ? "lineTo" : "moveTo"](...point));
  Object.assign(context, { fillStyle: UNINSPECTED, globalAlpha: 0.3 }).fill("evenodd");
  context.globalAlpha = 1;
}

export function paintDefects(context, scale, defects, chosen) {
  const margin = 6 / scale;
  context.strokeStyle = DEFECT;
  defects.forEach(({ roi_mm: [x, y, width, height] }, index) => {
    context.lineWidth = (index === chosen ? 4 : 2) / scale;
    context.strokeRect(x - margin, y - margin, width + 2 * margin, height + 2 * margin);
  });
}

// The worst place is painted last, so that it lies on top. A white edge shows it on any ink.
export function paintFailure(context, scale, places, chosen) {
  const colour = (place) => (place.verdict === "fail" ? DEFECT : TOO_CLOSE);
  const listed = [...places.entries()].reverse();
  for (const [index, place] of listed) {
    const [margin, px] = [(place.defect === null ? 1 : 8) / scale, index === chosen ? 3.5 : 2];
    for (const [strokeStyle, lineWidth] of [["#fff", (px + 2) / scale], [colour(place), px / scale]]) {
      Object.assign(context, { strokeStyle, lineWidth });
      for (const [x, y, width, height] of place.marks_mm) context.strokeRect(x - margin, y - margin, width + 2 * margin, height + 2 * margin);
    }
  }
  const taken = [];
  for (const place of places.filter((each) => each.letter)) {
    const [x, y, width] = place.marks_mm[0];
    const at = [(x + width) * scale + 20, Math.max(y * scale, 12)];
    while (taken.some((each) => Math.hypot(each[0] - at[0], each[1] - at[1]) < 20)) at[1] += 21;
    taken.push(at);
    context.save();
    context.scale(1 / scale, 1 / scale);
    context.beginPath();
    context.arc(...at, 10, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: colour(place) }).fill();
    Object.assign(context, { fillStyle: "#fff", font: "bold 13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    context.fillText(place.letter, at[0], at[1] + 1);
    context.restore();
  }
}

// The index of the place with the smallest mark within reach, or -1.
export function placeAt(places, x, y, reachMm) {
  const marks = places.flatMap((place, index) => place.marks_mm.map((roi_mm) => ({ roi_mm, index })));
  return marks[defectAt(marks, x, y, reachMm)]?.index ?? -1;
}

// The index of the smallest defect within reach, or -1.
export function defectAt(defects, x, y, reachMm) {
  const near = defects.filter((each) => distanceMm(each, x, y) < reachMm);
  return defects.indexOf(near.sort((a, b) => a.roi_mm[2] * a.roi_mm[3] - b.roi_mm[2] * b.roi_mm[3])[0]);
}

export function paintChosen(context, scale, sample) {
  for (const [strokeStyle, px] of [["#171c21", 4.5], ["#fff", 2]]) {
    Object.assign(context, { strokeStyle, lineWidth: px / scale }).strokeRect(...sample.roi_mm);
  }
}

function distanceMm({ axis_mm, roi_mm }, x, y) {
  if (axis_mm) {
    const [x0, y0, x1, y1] = axis_mm;
    const [dx, dy] = [x1 - x0, y1 - y0];
    const share = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy)));
    return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
  }
  const [left, top, width, height] = roi_mm;
  return Math.hypot(Math.max(left - x, 0, x - left - width), Math.max(top - y, 0, y - top - height));
}

// The nearest within reach, or of equals the smallest, as [attribute, index].
export function sampleAt(attributes, keys, x, y, reachMm) {
  let [best, least] = [null, reachMm];
  for (const key of keys) {
    attributes[key].samples.forEach((sample, index) => {
      const distance = distanceMm(sample, x, y) + 1e-9 * sample.roi_mm[2] * sample.roi_mm[3];
      if (distance < least) [best, least] = [[key, index], distance];
    });
  }
  return best;
}
