// Shows the view that the address names. A view is given its element, and a signal that aborts when it is left.

import { el, notify } from "./dom.js";
import { showEditor } from "./editor.js";
import { showComparison, showRun } from "./run.js";
import { showRuns } from "./runs.js";
import { showStart } from "./start.js";

const ROUTES = [
  [/^#\/edit$/, "#/edit", showEditor],
  [/^#\/runs$/, "#/runs", showRuns],
  [/^#\/runs\/(\d+)$/, "#/runs", showRun],
  [/^#\/compare\/([\d,]+)$/, "#/runs", showComparison],
  [/^/, "#/", showStart],
];

let leaving = null;

function route() {
  const isFirst = !leaving;
  leaving?.abort();
  leaving = new AbortController();
  const [pattern, section, show] = ROUTES.find(([pattern]) => pattern.test(location.hash));
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === section ? "page" : null;
  const view = el("div", { tabindex: -1 });
  document.getElementById("view").replaceChildren(view);
  notify("");
  scrollTo(0, 0);
  if (!isFirst) view.focus({ preventScroll: true });
  return show(view, leaving.signal, location.hash.match(pattern)[1]);
}

addEventListener("unhandledrejection", (event) => {
  if (event.reason.name === "AbortError") event.preventDefault();
  else notify(event.reason.message);
});
document.addEventListener("click", () => notify(""), true);
addEventListener("hashchange", route);
route();
