// The editor: tables or TOML, with an estimate that follows every change.

import { base64, get, post, Refused, save } from "./api.js";
import { costLegend, dimensionTable } from "./dimensions.js";
import { el, heading, update } from "./dom.js";
import { currentDraft } from "./draft.js";
import { estimateFigures } from "./estimate.js";
import { adder, errorLine, Fields, own, text } from "./fields.js";
import { figure } from "./format.js";
import { requirementTable } from "./requirements.js";

const PAUSE_MS = { range: 120, textarea: 500 };
const SLIDER_KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };
const SLIDER_STEP = Math.log10(1.1);
const MAX_ROWS = 400;
const COMMANDS = [
  ["optimize", "Optimise", "Find the cheapest tolerances that meet every limit"],
  ["analyze", "Analyse", "Judge the tolerances as written, and keep the run"],
  ["compare", "Compare", "Set allocation strategies side by side"],
  ["front", "Trade-off", "The cheapest cost at each failure rate"],
];

const missingFile = (error) => error?.cause?.match(/the file '(.+)' was not supplied/)?.[1];

export async function showEditor(view, signal) {
  const draft = currentDraft();
  if (!draft) {
    view.append(heading("Nothing to edit yet"), el("p", {}, el("a", { href: "#/" }, "Start from a sheet or an example.")));
    return;
  }
  const [choices] = await Promise.all([get("choices", signal), draft.read()]);
  signal.throwIfAborted();
  new Editor(view, signal, draft, choices).refresh();
}

class Editor {
  asText = false;
  result = null;
  /** Of the estimate under way. */
  estimating = null;
  /** Why the server refused a draft that reads well: a formula, say. */
  refusal = null;
  timer = null;

  constructor(view, signal, draft, choices) {
    Object.assign(this, { view, draft, choices });
    view.className = "editor";
    for (const type of ["input", "change", "keydown", "click", "submit"]) {
      view.addEventListener(type, (event) => this[type](event), { signal });
    }
    draft.onchange = () => signal.aborted || this.refresh();
    signal.addEventListener("abort", () => this.estimating?.abort());
  }

  async refresh() {
    this.estimating?.abort();
    const mine = (this.estimating = this.draft.reading.error ? null : new AbortController());
    this.refusal = null;
    this.render();
    if (!mine) return;
    try {
      this.result = await post("preview", this.draft.request, mine.signal);
      this.draft.baseline ??= this.result;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      if (!mine.signal.aborted) this.refusal = error.fault;
    }
    mine.signal.throwIfAborted();
    this.estimating = null;
    this.render();
  }

  input({ target }) {
    if (!(target.type in PAUSE_MS)) return;
    if (target.type === "range") target.ariaValueText = target.previousSibling.value = figure(10 ** target.value, 2);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.change({ target }), PAUSE_MS[target.type]);
  }

  async change({ target }) {
    if (target.type in PAUSE_MS) clearTimeout(this.timer);
    if (target.type === "textarea") return this.draft.replace(target.value);
    if (target.type === "file") return this.attach(target);
    if (!target.dataset.path) return;
    const typed = target.type === "range" ? figure(10 ** target.value, 2) : target.type === "checkbox" ? target.checked : target.value;
    return this.draft.edit({ action: target.dataset.action, path: JSON.parse(target.dataset.path), text: String(typed) });
  }

  /** An arrow key changes a width by a tenth, whatever the slider's span. */
  keydown(event) {
    if (event.target.type !== "range" || !(event.key in SLIDER_KEYS)) return;
    event.preventDefault();
    event.target.value = Number(event.target.value) + SLIDER_KEYS[event.key] * SLIDER_STEP;
    this.input(event);
  }

  async click({ target }) {
    const { action, path, command, mode } = target.closest("button")?.dataset ?? {};
    if (action === "remove") await this.draft.edit({ action, path: JSON.parse(path) });
    if (action === "undo") await this.draft.undo();
    if (action === "download") await this.download();
    if (command) await this.start(command);
    if (mode) {
      this.asText = mode === "text";
      this.render();
    }
  }

  async submit(event) {
    event.preventDefault();
    const path = [event.target.dataset.section, event.target.entry.value.trim()];
    event.target.reset();
    await this.draft.edit({ action: "add", path });
    const row = [...this.view.querySelectorAll("tr")].find((row) => row.dataset.place === path.join("."));
    row?.querySelector("td input").focus();
  }

  async attach(input) {
    for (const file of input.files) {
      const wanted = missingFile(this.draft.reading.error ?? this.refusal);
      this.draft.files[wanted?.split(/[\\/]/).at(-1) === file.name ? wanted : file.name] = await base64(file);
    }
    input.value = "";
    await this.draft.read();
  }

  async download() {
    await this.draft.settled();
    save(new Blob([this.draft.problem], { type: "application/toml" }), `${this.title}.toml`);
  }

  async start(command) {
    await this.draft.settled();
    try {
      const run = await post("runs", { ...this.draft.request, command, rounded: command === "optimize" });
      location.hash = `#/runs/${run.id}`;
    } catch (error) {
      if (error.status !== 422) throw error;
      this.refusal = error.fault;
      this.render();
      this.view.querySelector("#fault").scrollIntoView({ block: "center" });
      this.view.querySelector("[aria-invalid]")?.focus();
    }
  }

  get title() {
    return text(own(this.draft.reading.document, "name")) || "Problem";
  }

  get isRigid() {
    const dimensions = Object.values(this.draft.reading.dimensions);
    return dimensions.length > 0 && !dimensions.some(({ free }) => free);
  }

  render() {
    const { reading } = this.draft;
    const error = reading.error ?? this.refusal;
    const fields = new Fields(error);
    const fitsTables = reading.document !== null && Object.keys(own(reading.document, "dimensions") ?? {}).length <= MAX_ROWS;
    // Stay in the text once sent there, or it would vanish under the cursor as soon as it is valid.
    this.asText ||= !fitsTables;
    const body = this.asText ? this.textView() : this.tables(fields);
    const mode = (name, label, on, disabled) => el("button", { "data-mode": name, "aria-pressed": String(on), disabled }, label);
    update(this.view,
      el("div", {},
        heading(this.title, null,
          mode("tables", "Tables", !this.asText, !fitsTables), mode("text", "TOML", this.asText),
          el("button", { "data-action": "undo", disabled: !this.draft.canUndo }, "Undo"),
          el("button", { "data-action": "download" }, "Download TOML")),
        error && !fields.placed && errorLine(error.line ? `Line ${error.line}: ${error.message}` : error.message),
        el("div", { "data-key": this.asText ? "text" : "tables" }, body),
        this.extras(error)),
      this.aside(error));
  }

  textView() {
    return el("textarea", { "aria-label": "The problem as TOML", spellcheck: "false" }, this.draft.problem);
  }

  tables(fields) {
    const { reading } = this.draft;
    const { document } = reading;
    const field = (key, label) => el("label", {}, label, fields.input([key], label, own(document, key)));
    const method = text(own(own(document, "analysis"), "method")) || "auto";
    const hint = "The optimiser changes only dimensions that have a cost model. Choose one in the Defaults row to give it to all.";
    return [
      el("div", { class: "fields" }, field("name", "Name"), field("units", "Units"), field("currency", "Currency"),
        el("label", {}, "Method", fields.select(["analysis", "method"], "Method", method, this.choices.methods.map((name) => [name, name])))),
      el("h2", {}, "Dimensions"),
      dimensionTable(fields, reading, this.choices.cost_models),
      this.isRigid ? el("p", { class: "quiet" }, hint) : costLegend(document, this.choices.cost_models),
      adder("dimensions", "dimension"),
      el("h2", {}, "Requirements"),
      requirementTable(fields, reading),
      adder("requirements", "requirement"),
    ];
  }

  extras(error) {
    const { notes, files } = this.draft;
    const list = (lines) => el("ul", { class: "quiet" }, lines.map((line) => el("li", {}, line)));
    return el("div", { "data-key": "extras" },
      notes.length > 0 && el("details", { open: !this.view.firstChild }, el("summary", {}, "How the sheet was read"), list(notes)),
      el("details", { "data-key": "files", open: Boolean(missingFile(error)) }, el("summary", {}, `Data files (${Object.keys(files).length})`),
        list(Object.keys(files)),
        el("label", {}, "Add the quotes or measurements that the problem names", el("input", { type: "file", multiple: true }))));
  }

  aside(error) {
    const shown = !error && this.result;
    const likely = this.isRigid ? "analyze" : "optimize";
    const button = ([command, label, title]) => el("button", { "data-command": command, title, class: command === likely && "primary" }, label);
    const waiting = el("p", { class: "quiet" }, error?.place ? `Mend ${error.place} first.` : error ? "No estimate: see the message in red." : "Estimating…");
    return el("aside", { class: "estimate", "aria-label": "Live estimate" },
      el("h2", {}, "As it stands"),
      el("div", { class: `figures${shown && this.estimating ? " stale" : ""}`, "aria-live": "polite", "aria-busy": String(Boolean(this.estimating)) },
        shown ? estimateFigures(this.result, this.draft.baseline) : waiting),
      el("div", { class: "actions" }, COMMANDS.map(button)));
  }
}
