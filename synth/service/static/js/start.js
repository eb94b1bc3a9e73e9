// The first view: a pasted table, an uploaded file, or an example.

import { base64, get, post } from "./api.js";
import { el, heading } from "./dom.js";
import { openDraft } from "./draft.js";

const SAMPLE = ["Part\tNominal\tTolerance", "Housing\t50.3\t+0.1/0", "Shaft\t-35\t±0.05", "Bearing\t-15\t0/-0.12"].join("\n");
const LIMITS = { min: "Smallest total", max: "Largest total", max_ppm: "Allowed ppm", failure_cost: "Cost of a failure", part_cost: "Cost of a part" };
const DOUBTS = {
  minus: ["Minus column", "signed", "unsigned", "subtracted"],
  bare: ["Tolerance with no sign", "plus-minus", "width"],
  decimal: ["Decimal mark", "point", "comma"],
  general: ["ISO 2768 class for blanks", "f", "m", "c", "v"],
};
const LABELS = {
  ...LIMITS,
  ...Object.fromEntries(Object.entries(DOUBTS).map(([name, [label]]) => [name, label])),
  worksheet: "Worksheet",
  column: "Columns",
};

/** The reader's messages name the command line's flags; here they are fields. */
const inOurWords = (message) =>
  message.replace(/--([a-z-]+)/g, (flag, name) => (LABELS[name.replace("-", "_")] ? `“${LABELS[name.replace("-", "_")]}”` : flag));

export async function showStart(view, signal) {
  const examples = el("ul", { class: "examples" });
  view.append(
    heading("The cheapest tolerances that still work", "Bring a stack-up, see how often it fails, and let the optimiser choose the widths."),
    el("div", { class: "start" },
      el("section", {}, el("h2", {}, "Your stack-up"), sheetForm()),
      el("section", {}, el("h2", {}, "Or an example"), examples)),
  );
  for (const { name, title, description } of await get("examples", signal)) {
    const open = async () => openDraft(await get(`examples/${encodeURIComponent(name)}`));
    examples.append(el("li", {}, el("button", { onclick: open }, title, el("small", {}, description))));
  }
}

function sheetForm() {
  const field = (label, control) => el("label", {}, label, control);
  const choice = ([name, [label, ...values]]) =>
    field(label, el("select", { name }, el("option", { value: "" }, "not set"), values.map((value) => el("option", {}, value))));
  return el("form", { onsubmit: submit },
    field("Paste cells from a spreadsheet, with their header row",
      el("textarea", { name: "pasted", rows: 9, placeholder: SAMPLE, spellcheck: "false", oninput: (event) => (event.target.form.file.value = "") })),
    field("Or upload a sheet or a problem file (XLSX, CSV, TOML)",
      el("input", { name: "file", type: "file", accept: ".xlsx,.xlsm,.csv,.tsv,.txt,.toml" })),
    el("div", { class: "fields" },
      Object.entries(LIMITS).map(([name, label]) => field(label, el("input", { name, type: "number", step: "any" })))),
    el("details", {}, el("summary", {}, "If the sheet can be read in two ways"),
      el("div", { class: "fields" },
        Object.entries(DOUBTS).map(choice),
        field(LABELS.worksheet, el("input", { name: "worksheet" })),
        field(LABELS.column, el("input", { name: "columns", placeholder: "nominal=Size; …" })))),
    el("p", { class: "error", role: "alert", hidden: true }),
    el("button", { class: "primary" }, "Open in the editor"));
}

async function submit(event) {
  event.preventDefault();
  const form = event.target;
  try {
    const file = form.file.files[0] ?? new File([form.pasted.value], "Pasted table");
    if (!file.size) throw new Error("Paste a table, or choose a file.");
    openDraft(await post("sheets", { name: file.name, data: await base64(file), options: options(form) }));
  } catch (error) {
    Object.assign(form.querySelector(".error"), { textContent: inOurWords(error.message), hidden: false });
    if (/--(minus|bare|decimal|general|worksheet|column)/.test(error.message)) form.querySelector("details").open = true;
  }
}

function options(form) {
  const given = [...Object.keys({ ...LIMITS, ...DOUBTS }), "worksheet"].filter((name) => form[name].value);
  const columns = form.columns.value.split(";").filter((pair) => pair.trim()).map((pair) => pair.split("=").map((part) => part.trim()));
  return { ...Object.fromEntries(given.map((name) => [name, form[name].value])), columns };
}
