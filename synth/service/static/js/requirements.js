// The table of requirements.

import { el } from "./dom.js";
import { cell, grid, nameCell, own, text } from "./fields.js";

const NUMBERS = { min: "Min", max: "Max", max_ppm: "Allowed ppm", failure_cost: "Failure cost" };
const SHOWN = [...Object.keys(NUMBERS), "expr", "conditions", "assembles", "description"];

export function requirementTable(fields, { document }) {
  const row = ([name, table]) => {
    const path = ["requirements", name];
    const number = ([key, label]) =>
      cell(label, "short", fields.input([...path, key], `${label} of ${name}`, own(table, key), { inputmode: "decimal" }));
    return fields.row(path, [
      nameCell(fields, path, table, SHOWN),
      cell("What must hold", "full", statement(fields, path, table)),
      Object.entries(NUMBERS).map(number),
      el("td", { class: "tick" }, fields.remover(path, `Remove ${name}`)),
    ]);
  };
  return grid(["Name", "What must hold", ...Object.values(NUMBERS)], Object.entries(own(document, "requirements") ?? {}).map(row));
}

function statement(fields, path, table) {
  const name = path[1];
  if (own(table, "assembles")) return `${text(table.assembles)} assembles`;
  if (Array.isArray(table.conditions)) {
    return fields.input([...path, "conditions"], `Conditions of ${name}`, table.conditions.join("; "), { title: "Separated by semicolons" });
  }
  return fields.input([...path, "expr"], `Formula of ${name}`, table.expr, { title: text(table.expr), placeholder: "housing - shaft - bearing" });
}
