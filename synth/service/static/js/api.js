// Calls to the server. The token stays in this tab, and no cookie carries it.

export class Refused extends Error {
  constructor(status, fault) {
    super(fault.message);
    Object.assign(this, { status, fault });
  }
}

export const get = async (path, signal) => (await send(path, { signal })).json();
export const getText = async (path, signal) => (await send(path, { signal })).text();

export async function post(path, body, signal) {
  const headers = { "Content-Type": "application/json" };
  return (await send(path, { method: "POST", headers, body: JSON.stringify(body), signal })).json();
}

export async function download(path) {
  const response = await send(path, {});
  const name = response.headers.get("Content-Disposition").split("filename*=UTF-8''")[1];
  save(await response.blob(), decodeURIComponent(name));
}

export function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

async function send(path, options) {
  const token = sessionStorage.getItem("token");
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/${path}`, { ...options, headers }).catch((error) => {
    throw error.name === "AbortError" ? error : new Refused(0, { message: "The server cannot be reached." });
  });
  if (response.ok) return response;
  if (response.status === 401 && (await askForToken(token))) return send(path, options);
  const body = await response.json().catch(() => null);
  throw new Refused(response.status, body?.error ?? { message: `The server answered ${response.status}.` });
}

function askForToken(refused) {
  const dialog = document.getElementById("sign-in");
  document.getElementById("sign-in-hint").textContent = refused ? "That is not its token." : "Ask whoever started it.";
  if (!dialog.open) {
    dialog.returnValue = "";
    dialog.showModal();
  }
  return new Promise((resolve) => {
    const closed = () => {
      if (dialog.returnValue) sessionStorage.setItem("token", dialog.querySelector("input").value);
      resolve(Boolean(dialog.returnValue));
    };
    dialog.addEventListener("close", closed, { once: true });
  });
}
