// One run: its iterations as they come, then the sections of its report.

import { download, get, getText, post } from "./api.js";
import { chart } from "./chart.js";
import { badge, el, heading, notify, table, update } from "./dom.js";
import { openDraft } from "./draft.js";
import { COMMANDS, figure, moment, money, ppm } from "./format.js";

const POLL_SECONDS = 0.4;
const RETRY_MS = 1500;
const [MAX_ROWS, MAX_RATES, MAX_WIDTHS] = [12, 3, 6];
const STATES = {
  queued: "Waiting for a worker",
  running: "Working",
  unfinished: "Not finished: it is running on the command line, or was killed there",
  cancelled: "Cancelled",
  interrupted: "Interrupted",
  failed: "This run failed",
};

export const isActive = (run) => run.status === "queued" || run.status === "running";
export const hasResult = (run) => !(run.status in STATES);

export async function showRun(view, signal, id) {
  const [top, body] = [el("div"), el("div")];
  view.append(top, body);
  let run = await get(`runs/${id}`, signal);
  const iterations = [];
  while (!hasResult(run)) {
    try {
      if (run.iterations > iterations.length) {
        iterations.push(...(await get(`runs/${id}/iterations?after=${iterations.at(-1)?.number ?? -1}`, signal)));
      }
      update(top, header(run));
      update(body, progress(run, iterations));
      if (run.finished) return;
      run = await get(`runs/${id}?wait=${isActive(run) ? POLL_SECONDS : 5}`, signal);
      // A run starts afresh after the server restarts.
      if (run.iterations < iterations.length) iterations.length = 0;
    } catch (error) {
      if (error.status !== 0) throw error;
      notify("The server cannot be reached. The run is kept, and goes on when the server is back.");
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      notify("");
    }
  }
  top.replaceChildren(header(run));
  await showSections(body, `runs/${id}/sections.html`, signal);
}

export async function showComparison(view, signal, ids) {
  const query = ids.split(",").map((id) => `run=${id}`).join("&");
  const body = el("div");
  const saver = (label, file, look) => el("button", { class: look, onclick: () => download(`comparison/${file}?${query}`) }, label);
  view.append(heading(`Runs ${ids.replaceAll(",", ", ")}`, null, saver("Download report", "report.html", "primary"), saver("XLSX", "result.xlsx")), body);
  await showSections(body, `comparison/sections.html?${query}`, signal);
}

async function showSections(body, path, signal) {
  body.replaceChildren(el("p", { class: "quiet", role: "status" }, "Drawing the results…"));
  try {
    // The only markup that is parsed: the server's own template, in which every value is escaped.
    body.innerHTML = await getText(path, signal);
  } catch (error) {
    body.replaceChildren(el("p", { class: "error", role: "alert" }, error.message));
  }
}

function header(run) {
  const path = `runs/${run.id}`;
  const button = (label, onclick, look) => el("button", { "data-key": label, class: look, onclick }, label);
  const edit = (what) => async () => openDraft(await get(`${path}/${what}`));
  const designed = hasResult(run) && run.command === "optimize" && run.status !== "infeasible";
  return heading(run.name, `Run ${run.id} · ${COMMANDS[run.command] ?? run.command} · ${moment(run.started)}`,
    isActive(run) && button("Cancel", () => post(`${path}/cancel`)),
    hasResult(run) && [
      button("Download report", () => download(`${path}/report.html`), "primary"),
      button("XLSX", () => download(`${path}/result.xlsx`)),
    ],
    button("TOML", () => download(`${path}/${designed ? "design" : "problem"}.toml`)),
    designed && button("Edit this design", edit("design")),
    button(designed ? "Edit the original" : "Edit the problem", edit("problem")));
}

function progress(run, iterations) {
  return [
    el("div", { class: `verdict${run.status === "failed" ? " bad" : ""}`, role: "status" },
      el("h2", {}, STATES[run.status]), run.message && el("p", {}, run.message),
      isActive(run) && el("label", { "aria-live": "off" }, run.progress?.task ?? "", el("progress", { value: run.progress?.share || null }))),
    iterations.length > 0 && history(iterations),
  ];
}

function history(iterations) {
  const last = iterations.at(-1);
  const rates = Object.keys(last.ppm).slice(0, MAX_RATES);
  const widths = Object.keys(last.widths).slice(0, MAX_WIDTHS);
  const points = (value) => iterations.map((step) => ({ value: value(step), met: step.meets }));
  const number = (text) => el("td", { class: "n" }, text);
  const row = (step) =>
    el("tr", {}, number(step.number), number(money(step.cost.total)), rates.map((name) => number(ppm(step.ppm[name] ?? null))),
      widths.map((name) => number(figure(step.widths[name] ?? NaN))), el("td", {}, badge(step.meets)));
  const titles = ["Iteration", "Cost", ...rates.map((name) => `${name} (ppm)`), ...widths.map((name) => `${name} width`)];
  return el("section", {},
    el("div", { class: "charts" },
      chart("Cost per assembly", points((step) => step.cost.total), money),
      chart("Highest failure rate (ppm)", points((step) => Math.max(0, ...Object.values(step.ppm))), ppm, { log: true })),
    table("Iterations", [titles.map((title) => el("th", { class: "n" }, title)), el("th", {}, "Limits")], iterations.slice(-MAX_ROWS).reverse().map(row)));
}
