// The figures beside the editor: an analysis of the draft that is not stored.

import { badge, el } from "./dom.js";
import { money, ppm } from "./format.js";

export function estimateFigures(result, baseline) {
  const cost = entry("cost", "Cost per assembly", money(result.cost.total), result.currency, [was(money, result.cost.total, baseline.cost.total)]);
  return [
    el("dl", {}, result.cost.total > 0 && cost, Object.entries(result.requirements).map((item) => rate(item, baseline))),
    result.warnings.length > 0 && el("ul", { class: "warnings" }, result.warnings.map((warning) => el("li", {}, warning))),
  ];
}

function rate([name, requirement], baseline) {
  const limited = requirement.max_ppm !== null || requirement.min_cpk !== null;
  const [low, high] = requirement.ppm_interval.map(ppm);
  const [main, share] = Object.entries(requirement.contributions).sort((a, b) => b[1] - a[1])[0] ?? [];
  const earlier = Object.hasOwn(baseline.requirements, name) ? baseline.requirements[name].ppm : requirement.ppm;
  const unit = requirement.max_ppm === null ? "ppm" : `ppm, limit ${ppm(requirement.max_ppm)}`;
  return entry(`rate ${name}`, [name, limited && badge(requirement.meets)], ppm(requirement.ppm), unit, [
    was(ppm, requirement.ppm, earlier),
    low !== high && `95 % interval ${low} to ${high}`,
    main && `${Math.round(100 * share)} % from ${main}`,
  ]);
}

const was = (format, now, earlier) => format(now) !== format(earlier) && `was ${format(earlier)}`;

function entry(key, title, value, unit, details) {
  const lines = details.filter(Boolean).map((line) => el("small", { class: "detail" }, line));
  return el("div", { "data-key": key }, el("dt", {}, title), el("dd", {}, el("strong", {}, value), ` ${unit}`, lines));
}
