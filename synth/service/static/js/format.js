// Numbers as the report prints them.

const formatted = (value, options) => value.toLocaleString("en-US", options).replaceAll(",", "\u202f");

export const figure = (value, digits = 4) => String(Number(value.toPrecision(digits)));

export function ppm(value) {
  if (value === null) return "–";
  if (value > 0 && value < 1e-6) return "< 1e-06";
  if (value >= 1e4) return formatted(value, { maximumFractionDigits: 0 });
  return figure(value, value >= 100 ? 4 : 3);
}

export function money(value) {
  if (value === null) return "–";
  if (value !== 0 && Math.abs(value) < 0.1) return figure(value, 2);
  return formatted(value, { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

export const moment = (text) => new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export const COMMANDS = { analyze: "Analysis", optimize: "Optimisation", compare: "Comparison", front: "Cost against rate" };
