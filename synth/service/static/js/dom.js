// Elements are built from values, never from markup, so a user's name stays text.

const SVG = "http://www.w3.org/2000/svg";

export const el = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity).filter(isShown)) element.append(child);
  return element;
}

const isShown = (value) => value !== false && value !== null && value !== undefined;

/** Gives `target` these children, keeping the elements it has, and so the focus and any text being typed. */
export function update(target, ...children) {
  patchChildren(target, el("div", {}, children));
}

const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

function patchChildren(target, model) {
  const wanted = [...model.childNodes];
  const identities = new Set(wanted.map(identity));
  for (const node of [...target.childNodes]) if (!identities.has(identity(node))) node.remove();
  wanted.forEach((node, index) => {
    const present = target.childNodes[index];
    if (present && identity(present) === identity(node)) patch(present, node);
    else target.insertBefore(node, present ?? null);
  });
  while (target.childNodes.length > wanted.length) target.lastChild.remove();
}

function patch(target, model) {
  if (target.nodeType === Node.TEXT_NODE) {
    if (target.data !== model.data) target.data = model.data;
    return;
  }
  const focused = target === document.activeElement;
  if (focused && target.type === "range" && target.typing) return;
  const { value, checked } = model;
  for (const name of target.getAttributeNames()) if (!model.hasAttribute(name) && name !== "open") target.removeAttribute(name);
  for (const { name, value } of model.attributes) if (target.getAttribute(name) !== value) target.setAttribute(name, value);
  if (focused && target.typing) return;
  patchChildren(target, model);
  if (target.type === "checkbox") target.checked = checked;
  else if (target.matches("[data-path]:not(button), textarea") && target.value !== value) {
    const allSelected = focused && target.selectionStart === 0 && target.selectionEnd === target.value.length;
    target.value = value;
    if (allSelected) target.select();
  }
}

document.addEventListener("input", (event) => (event.target.typing = true), true);
for (const type of ["change", "blur"]) document.addEventListener(type, (event) => (event.target.typing = false), true);

export function table(label, headers, rows) {
  const content = el("table", {}, el("thead", {}, el("tr", {}, headers)), el("tbody", {}, rows));
  return el("div", { class: "scroll", role: "region", "aria-label": label, tabindex: 0 }, content);
}

export function heading(title, detail, ...actions) {
  document.title = `${title} · tolsynth`;
  const text = el("div", {}, el("h1", {}, title), detail && el("p", { class: "quiet" }, detail));
  return el("div", { class: "heading" }, text, el("div", { class: "actions" }, actions));
}

export function badge(meets) {
  return el("span", { class: `badge ${meets ? "good" : "bad"}` }, meets ? "✓ met" : "✗ missed");
}

export function notify(message) {
  const notice = document.getElementById("notice");
  notice.textContent = message;
  notice.hidden = !message;
}
