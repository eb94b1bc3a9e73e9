// The editor's controls. Each names the key that it edits, so that an error's place leads to it.

import { el } from "./dom.js";

export const own = (table, key) => (table && typeof table === "object" && Object.hasOwn(table, key) ? table[key] : undefined);

export const isWithin = (place, outer) => place === outer || place.startsWith(`${outer}.`) || place.startsWith(`${outer}[`);

export function text(value) {
  if (value === undefined || value === null) return "";
  return Array.isArray(value) ? `[${value.map(text).join(", ")}]` : typeof value === "object" ? JSON.stringify(value) : String(value);
}

export class Fields {
  #rows = 0;

  constructor(error) {
    this.error = error;
    /** Whether the error has found a row to stand under. */
    this.placed = false;
  }

  input(path, label, value, { action, places, ...attributes } = {}) {
    const wiring = this.#wiring(path, label, action, places);
    // The value goes last, or a slider would clamp it to its default span.
    return el("input", { ...wiring, autocomplete: "off", spellcheck: "false", ...attributes, value: text(value) });
  }

  /** `options` are [value, title] pairs; a value that is not among them is added. */
  select(path, label, value, options, action) {
    const all = options.some(([option]) => option === value) ? options : [...options, [value, value]];
    const items = all.map(([option, title]) => el("option", { value: option, selected: option === value }, title));
    return el("select", this.#wiring(path, label, action, [], [path.join("."), `${path.join(".")}.model`]), items);
  }

  remover(path, label) {
    return el("button", { ...this.#wiring(path, label, "remove", []), class: "remove", title: label }, "✕");
  }

  /** A row, and under it the error if that lies anywhere in the row's table. */
  row(path, cells, attributes) {
    const place = path.join(".");
    // By position, so that a row keeps the focus when it is renamed.
    const key = `${path[0]} ${(this.#rows += 1)}`;
    const row = el("tr", { "data-key": key, "data-place": place, ...attributes }, cells);
    if (!this.error?.place || !isWithin(this.error.place, place)) return row;
    this.placed = true;
    const subject = this.error.place.slice(place.length + 1) || path.at(-1);
    const message = `${subject}: ${this.error.cause.replace(/\.$/, "")}. ${this.error.remedy}`;
    const cell = el("td", { colspan: row.children.length, class: "full" }, errorLine(message));
    return [row, el("tr", { class: "fault", "data-key": `fault ${key}` }, cell)];
  }

  #wiring(path, label, action = "set", places = [path.join(".")], exactly = []) {
    const at = this.error?.place ?? "";
    const invalid = exactly.includes(at) || places.some((place) => isWithin(at, place));
    return {
      "data-path": JSON.stringify(path),
      "data-action": action,
      "aria-label": label,
      "aria-invalid": invalid && "true",
      "aria-describedby": invalid && "fault",
    };
  }
}

export const errorLine = (message) => el("p", { id: "fault", "data-key": "fault", class: "error", role: "alert" }, message);

export const cell = (label, look, ...content) => el("td", { "data-label": label, class: look }, content);

export function grid(headers, rows) {
  const head = el("tr", {}, headers.map((header) => el("th", {}, header)), el("td"));
  return el("table", { class: "grid" }, el("thead", {}, head), el("tbody", {}, rows));
}

/** The name, and the keys that only the TOML view shows. */
export function nameCell(fields, path, table, shown) {
  const others = Object.keys(table).filter((key) => !shown.includes(key));
  const size = Math.min(Math.max(path[1].length - 1, 6), 24);
  return el("th", { scope: "row" },
    fields.input(path, `Name of ${path[1]}`, path[1], { action: "rename", places: [], size, title: own(table, "description") }),
    others.length > 0 && el("small", { title: "Set in the TOML view" }, `+ ${others.join(", ")}`));
}

export function adder(section, noun) {
  return el("form", { class: "add", "data-section": section, "data-key": section },
    el("input", { name: "entry", required: true, autocomplete: "off", "aria-label": `Name of a new ${noun}`, placeholder: `Name of a new ${noun}` }),
    el("button", { "aria-label": `Add the ${noun}` }, "Add"));
}
