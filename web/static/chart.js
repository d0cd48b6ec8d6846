// Plots, as reports/plot.py describes them.

import { h } from "./dom.js";

const COLOURS = ["#0b6aa2", "#d55e00", "#009e73", "#b0589a", "#c99700", "#56b4e9", "#444b54"];
const NAMED = { R: "#c8372d", G: "#1d8a4e", B: "#0b6aa2", fail: "#b3261e" };
const BOX = { width: 420, height: 190, left: 56, right: 412, top: 8, bottom: 156 };

function scale(values, from, to, wanted) {
  let low = values.reduce((a, b) => Math.min(a, b));
  let high = values.reduce((a, b) => Math.max(a, b));
  const isWhole = values.every(Number.isInteger);
  const margin = (high - low || Math.abs(high) || 1) * 0.06;
  [low, high] = [low === 0 && high > 0 ? 0 : low - margin, high + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / wanted));
  const round = power * [1, 2, 5, 10].find((each) => each * power >= (high - low) / wanted);
  const step = isWhole ? Math.max(round, 1) : round;
  const decimals = Math.min(12, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push((i * step).toFixed(decimals));
  return Object.assign((value) => from + ((value - low) / (high - low)) * (to - from), { ticks });
}

function drawn(series, colour, x, y) {
  const points = series.x.map((value, i) => [x(value), y(series.y[i])]);
  if (series.style === "bars") {
    const width = 0.88 * (points[1][0] - points[0][0]);
    return points.map(([px, py]) => h("svg:rect", { x: px - width / 2, y: py, width, height: y(0) - py, fill: colour }));
  }
  const line = h("svg:polyline", {
    points: points.join(" "), fill: "none", stroke: colour, "stroke-width": 1.3,
    "stroke-dasharray": series.style === "dashed" && "5 3",
  });
  const dots = () => points.map(([cx, cy], i) => {
    const dot = h("svg:circle", { cx, cy, r: series.style === "points" ? 2.8 : 2, fill: colour });
    const link = series.links?.[i];
    return link ? h("svg:a", { href: link.href, tabindex: -1 }, h("svg:title", {}, link.title), dot) : dot;
  });
  return series.style === "points" ? dots() : series.style === "linked" ? [line, dots()] : line;
}

// `x_names` stand at 1, 2, ... in place of numbers. An empty one has no tick. The y axis holds any `y_spans`.
export function chart(plot) {
  const shown = plot.series.filter((each) => each.x.length);
  const on = (axis) => [
    ...shown.flatMap((each) => each[axis]),
    ...plot.marks.filter((each) => each.axis === axis).map((each) => each.at),
  ];
  const hasBars = shown.some((each) => each.style === "bars");
  const names = plot.x_names ?? [];
  const x = scale(names.length ? [0.5, names.length + 0.5] : on("x"), BOX.left, BOX.right, 7);
  const xTicks = names.length ? names.map((name, i) => [i + 1, name]).filter(([, name]) => name) : x.ticks.map((at) => [+at, at]);
  const y = scale([...(hasBars ? [0] : []), ...on("y"), ...(plot.y_spans ?? [])], BOX.bottom, BOX.top, 6);
  const colour = (series, i) => series.colour ?? (names.length ? null : NAMED[series.label]) ?? COLOURS[i % COLOURS.length];
  const text = (content, px, py, anchor, more) => h("svg:text", { x: px, y: py, "text-anchor": anchor, ...more }, content);
  const level = (kind, at) => h(`svg:line.${kind}`, { x1: BOX.left, x2: BOX.right, y1: y(at), y2: y(at) });
  const upright = (kind, at) => h(`svg:line.${kind}`, { x1: x(at), x2: x(at), y1: BOX.top, y2: BOX.bottom });
  const picture = h("svg:svg.chart", { viewBox: `0 0 ${BOX.width} ${BOX.height}`, role: "img", "aria-label": plot.title },
    y.ticks.map((at) => [level("grid", +at), text(at, BOX.left - 5, y(+at) + 3.5, "end")]),
    xTicks.map(([at, name]) => [upright("grid", at), text(name, x(at), BOX.bottom + 13, "middle")]),
    text(plot.x_label, (BOX.left + BOX.right) / 2, BOX.height - 4, "middle"),
    text(plot.y_label, -(BOX.top + BOX.bottom) / 2, 10, "middle", { transform: "rotate(-90)" }),
    shown.map((each, i) => drawn(each, colour(each, i), x, y)),
    plot.marks.map(({ axis, at, label }) => (axis === "y"
      ? [level("mark", at), text(label, BOX.right - 2, y(at) - 3, "end")]
      : [upright("mark", at), text(label, x(at) + 4, BOX.top + 9, "start")])));
  const key = shown.map((each, i) => each.label && !names.includes(each.label)
    && h("span", {}, h("i", { style: { background: colour(each, i) } }), each.label)).filter(Boolean);
  return h("figure", {}, h("h3", {}, plot.title), picture, key.length > 1 && h("div.legend", {}, key));
}
