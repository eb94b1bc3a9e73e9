// The table of dimensions, under a row for the defaults.

import { el } from "./dom.js";
import { cell, grid, nameCell, own, text } from "./fields.js";
import { figure } from "./format.js";

const ZONES = ["tolerance", "limits", "width", "sigma", "inertia"];
const SHOWN = [...ZONES, "nominal", "cp", "cost", "fixed", "description"];
const HEADERS = ["Name", "Nominal", "Tolerance", "Width", "Cp", "Cost of making it", "Fixed"];
const ZONE_HELP = "±0.05, +0.1/0, H7, 9.9 .. 10.1, width 0.1, sigma 0.02 or inertia 0.02";

export function dimensionTable(fields, { document, dimensions }, models) {
  const defaults = own(document, "defaults") ?? {};
  const written = own(document, "dimensions") ?? {};
  const names = [...new Set([...Object.keys(written), ...Object.keys(dimensions)])];
  const row = (name) => {
    const path = ["dimensions", name];
    const table = own(written, name);
    return fields.row(path, [
      table ? nameCell(fields, path, table, SHOWN) : el("th", { scope: "row", title: "Added by a mechanism" }, el("span", {}, name)),
      cells(fields, path, table ?? {}, defaults, own(dimensions, name), models),
      el("td", { class: "tick" }, table && fields.remover(path, `Remove ${name}`)),
    ]);
  };
  const first = [el("th", { scope: "row", class: "quiet" }, el("span", {}, "Defaults")), cells(fields, ["defaults"], defaults, {}, null, models), el("td")];
  return grid(HEADERS, [fields.row(["defaults"], first, { class: "defaults" }), names.map(row)]);
}

/** `resolved` is the dimension as the server read it; there is none while the problem has an error. */
function cells(fields, path, table, defaults, resolved, models) {
  const name = path.at(-1);
  const number = (key, label, inherited) =>
    fields.input([...path, key], `${label} of ${name}`, table[key], { placeholder: text(inherited), inputmode: "decimal" });
  const places = ZONES.map((key) => [...path, key].join("."));
  const zone = { action: "zone", places, placeholder: zoneText(defaults) || (resolved ? `width ${figure(resolved.width)}` : ""), title: ZONE_HELP };
  const fixed = { type: "checkbox", checked: Boolean(table.fixed ?? defaults.fixed), title: "The optimiser leaves it as it is" };
  return [
    cell("Nominal", "short", number("nominal", "Nominal", resolved?.nominal ?? defaults.nominal)),
    cell("Tolerance", "medium wide", fields.input(path, `Tolerance of ${name}`, zoneText(table), zone)),
    cell("Width", "width", path.length > 1 && widthControls(fields, path, resolved)),
    cell("Cp", "tiny", number("cp", "Cp", resolved?.cp ?? defaults.cp ?? 1)),
    cell("Cost of making it", "wide", costControls(fields, [...path, "cost"], table, defaults, models)),
    cell("Fixed", "tick", fields.input([...path, "fixed"], `Fix ${name}`, "", fixed)),
  ];
}

function zoneText(table) {
  const key = ZONES.find((key) => key in table);
  if (key === "limits" && Array.isArray(table.limits)) return table.limits.join(" .. ");
  return !key ? "" : key === "tolerance" ? text(table.tolerance) : `${key} ${text(table[key])}`;
}

/** The slider moves the logarithm of the width. */
function widthControls(fields, path, resolved) {
  const width = resolved?.width;
  const [low, high] = resolved?.width_range ?? [];
  const span = width ? { min: Math.log10(Math.min(low, width / 2)), max: Math.log10(Math.max(high, width * 2)) } : {};
  const common = { action: "resize", places: [], disabled: !resolved };
  const slider = { ...common, type: "range", ...span, step: "any", disabled: !width, "aria-valuetext": width && figure(width) };
  return el("div", { class: "together" },
    fields.input(path, `Width of ${path[1]}`, resolved && figure(width, 6), { ...common, inputmode: "decimal" }),
    fields.input(path, `Slide the width of ${path[1]}`, width ? Math.log10(width) : "", slider));
}

function costControls(fields, path, table, defaults, models) {
  const name = path.at(-2);
  const { cost } = table;
  const model = modelOf(cost);
  const inherited = table.process || table.processes ? "by process" : "cost" in defaults ? "as default" : "none";
  const options = [["", inherited], ["price", "fixed price"], ...Object.keys(models).map((key) => [key, key.replaceAll("_", " ")])];
  const select = fields.select(path, `Cost model of ${name}`, model, options, "cost");
  const known = own(models, model);
  select.title = known?.formula ?? "";
  const parameter = (key) =>
    el("label", { "data-key": key, class: key.length > 2 && "long" }, key,
      fields.input([...path, key], `Cost parameter ${key} of ${name}`, own(cost, key), { placeholder: text(own(known?.parameters, key)) }));
  const keys = Object.keys({ ...known?.parameters, ...(typeof cost === "object" && cost) }).filter((key) => key !== "model");
  const price = el("label", { "data-key": "price" }, fields.input(path, `Price of ${name}`, cost, { inputmode: "decimal" }));
  return el("div", { class: "together" }, select, model === "price" ? price : keys.map(parameter));
}

const modelOf = (cost) => (typeof cost === "number" ? "price" : text(typeof cost === "object" ? cost.model : cost));

/** The formula of each cost model in use, since its parameters mean nothing without it. */
export function costLegend(document, models) {
  const tables = [own(document, "defaults"), ...Object.values(own(document, "dimensions") ?? {})];
  const used = new Set(tables.map((table) => modelOf(own(table, "cost"))));
  const lines = Object.entries(models).filter(([name, { formula }]) => used.has(name) && formula);
  const line = ([name, { formula }]) => el("li", {}, el("b", {}, name.replaceAll("_", " ")), ` ${formula}`);
  return el("ul", { class: "legend quiet" }, lines.map(line));
}
