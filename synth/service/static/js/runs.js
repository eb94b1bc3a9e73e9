// Past runs, newest first. Any that gave one design can be compared.

import { get } from "./api.js";
import { badge, el, heading, table, update } from "./dom.js";
import { COMMANDS, moment, money, ppm } from "./format.js";
import { hasResult, isActive } from "./run.js";

const PAGE = 50;
const REFRESH_MS = 1500;

export async function showRuns(view, signal) {
  const chosen = new Set();
  let runs = [];
  let hasOlder = false;

  function render() {
    const compare = () => (location.hash = `#/compare/${[...chosen].sort((a, b) => a - b)}`);
    const toggle = (id) => {
      if (!chosen.delete(id)) chosen.add(id);
      render();
    };
    update(view,
      heading("Runs", "Tick two or more analyses or optimisations to set them side by side.",
        el("button", { class: "primary", disabled: chosen.size < 2, onclick: compare }, "Compare the ticked runs")),
      runs.length ? table("Runs", headers(), runs.map((run) => row(run, chosen.has(run.id), toggle))) : empty(),
      hasOlder && el("button", { onclick: loadOlder }, "Show older runs"));
  }

  async function loadOlder() {
    const page = await get(`runs?limit=${PAGE}${runs.length ? `&before=${runs.at(-1).id}` : ""}`, signal);
    runs = [...runs, ...page];
    hasOlder = page.length === PAGE;
    render();
  }

  await loadOlder();
  while (runs.slice(0, PAGE).some(isActive)) {
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    const newest = await get(`runs?limit=${PAGE}`, signal);
    runs = [...newest, ...runs.filter((run) => run.id < newest.at(-1).id)];
    render();
  }
}

const empty = () => el("p", {}, "There is none yet. ", el("a", { href: "#/" }, "Start from a sheet or an example."));

function headers() {
  const th = (title, look) => el("th", { class: look }, title);
  return [th(el("span", { class: "unseen" }, "Compare")), th("Run"), th("Kind", "optional"), th("Status"), th("Cost", "n"), th("Fails (ppm)", "n optional"), th("Started", "optional")];
}

function row(run, checked, toggle) {
  const judged = run.total_cost !== null;
  const tick = el("input", { type: "checkbox", checked, "aria-label": `Compare run ${run.id}`, onchange: () => toggle(run.id) });
  const plain = el("span", { class: `badge${["failed", "infeasible"].includes(run.status) ? " bad" : ""}` }, hasResult(run) && run.status !== "infeasible" ? "done" : run.status);
  return el("tr", { "data-key": run.id },
    el("td", {}, judged && tick),
    el("th", { scope: "row" }, el("a", { href: `#/runs/${run.id}` }, `${run.id} · ${run.name}`)),
    el("td", { class: "optional" }, COMMANDS[run.command] ?? run.command),
    el("td", {}, run.meets !== null && run.status !== "infeasible" ? badge(run.meets) : plain),
    el("td", { class: "n" }, judged && `${money(run.total_cost)} ${run.currency}`),
    el("td", { class: "n optional" }, judged && ppm(run.system_ppm)),
    el("td", { class: "optional quiet" }, moment(run.started)));
}
