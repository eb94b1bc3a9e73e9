// The problem being edited. Its TOML text is the only state: the server applies each edit, and keeps every other key.

import { post, Refused } from "./api.js";

const MAX_UNDO = 100;

let current = null;

export function openDraft({ problem, files = {}, notes = [] }) {
  current = new Draft({ problem, files, notes });
  location.hash = "#/edit";
}

export function currentDraft() {
  const kept = sessionStorage.getItem("draft");
  return (current ??= kept && new Draft(JSON.parse(kept)));
}

const renamed = (path, rename) => (String(path.slice(0, 2)) === String(rename.path) ? path.with(1, rename.name) : path);

class Draft {
  /** What the server made of the text: `document`, `dimensions` and `error`. */
  reading = null;
  /** The first estimate, against which later ones are shown. */
  baseline = null;
  onchange = () => {};
  #earlier = [];
  #lastEdited = null;
  /** Those that the tables do not show yet: an edit typed meanwhile still bears the old name. */
  #renames = [];
  #queue = Promise.resolve();
  #waiting = 0;

  constructor({ problem, files, notes }) {
    Object.assign(this, { problem, files, notes });
  }

  get request() {
    return { problem: this.problem, files: this.files };
  }

  get canUndo() {
    return this.#earlier.length > 0;
  }

  /** Resolves once every edit so far has been applied. */
  settled() {
    return this.#queue;
  }

  read() {
    return this.#inTurn(() => this.#send([]));
  }

  edit(edit) {
    return this.#inTurn(async () => {
      const before = this.problem;
      const path = this.#renames.reduce(renamed, edit.path);
      await this.#send([{ ...edit, path }]);
      if (edit.action === "rename" && this.problem !== before) this.#renames.push({ path, name: edit.text.trim() });
      this.#remember(before, edit.action === "resize" ? String(edit.path) : null);
    });
  }

  replace(text) {
    return this.#inTurn(() => {
      const before = this.problem;
      this.problem = text;
      this.#remember(before, "text");
      return this.#send([]);
    });
  }

  undo() {
    return this.#inTurn(() => {
      this.problem = this.#earlier.pop() ?? this.problem;
      this.#lastEdited = null;
      return this.#send([]);
    });
  }

  /** A run of edits to one thing, such as a drag of a slider, is undone as one. */
  #remember(text, subject) {
    if (text === this.problem) return;
    if (!subject || subject !== this.#lastEdited) this.#earlier = [...this.#earlier, text].slice(-MAX_UNDO);
    this.#lastEdited = subject;
  }

  async #send(edits) {
    try {
      this.reading = await post("drafts", { ...this.request, edits });
      this.problem = this.reading.problem;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      this.reading = { document: null, dimensions: {}, ...this.reading, error: error.fault };
    }
  }

  #inTurn(step) {
    this.#waiting += 1;
    const done = this.#queue.then(step).finally(() => {
      this.#waiting -= 1;
      if (this.#waiting) return;
      this.#renames = [];
      this.#keep();
      this.onchange();
    });
    this.#queue = done.catch(() => {});
    return done;
  }

  #keep() {
    try {
      sessionStorage.setItem("draft", JSON.stringify({ ...this.request, notes: this.notes }));
    } catch {
      // Too large for the browser's storage; an older draft must not come back in its place.
      sessionStorage.removeItem("draft");
    }
  }
}
