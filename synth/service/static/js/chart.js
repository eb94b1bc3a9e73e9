// A small line chart of one figure over the iterations.

import { el, svg } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, MARGIN] = [480, 190, 64, 14];

/** `points` are { value, met }; a filled dot is a design within every limit. */
export function chart(title, points, format, { log = false } = {}) {
  const scaled = points.map(({ value }) => (log ? Math.log10(Math.max(value, 1e-6)) : value));
  const [low, high] = [Math.min(...scaled), Math.max(...scaled)];
  const x = (index) => LEFT + MARGIN + (index * (WIDTH - LEFT - 2 * MARGIN)) / Math.max(points.length - 1, 5);
  const y = (value) => HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * (high > low ? (value - low) / (high - low) : 0.5);
  const level = (value) => [
    svg("line", { x1: LEFT, x2: WIDTH, y1: y(value), y2: y(value) }),
    svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, format(log ? 10 ** value : value)),
  ];
  return el("figure", {}, el("figcaption", { class: "quiet" }, title),
    svg("svg", { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
      [...new Set([low, (low + high) / 2, high])].map(level),
      svg("polyline", { points: scaled.map((value, index) => `${x(index)},${y(value)}`).join(" ") }),
      scaled.map((value, index) => svg("circle", { cx: x(index), cy: y(value), r: 3.5, class: points[index].met && "met" }))));
}
