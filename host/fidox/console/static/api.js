import { byId, toast } from "./page.js";

const TIMEOUT_MS = 20000;

// The token comes after the # of the address that the station prints, which a browser sends nowhere.
export function takeToken() {
  const given = location.hash.match(/^#token=([\w-]+)$/);
  if (!given) return;
  localStorage.setItem("token", given[1]);
  history.replaceState(null, "", "#now");
}

let asking = null;

function askForToken() {
  const dialog = byId("token-dialog");
  asking ??= new Promise((resolve) => {
    dialog.returnValue = "";
    dialog.onclose = () => {
      const field = dialog.querySelector("input");
      if (dialog.returnValue) localStorage.setItem("token", field.value.replace(/[^\w-]/g, ""));
      field.value = "";
      asking = null;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

export class Refused extends Error {}

export async function request(path, body, timeoutMs = TIMEOUT_MS) {
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    headers: { Authorization: `Bearer ${localStorage.getItem("token") ?? ""}`, "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(timeoutMs),
  });
  if (response.status === 401 && (await askForToken())) return request(path, body, timeoutMs);
  if (response.ok) return response;
  const { detail, unconfirmed } = await response.json().catch(() => ({}));
  // An error of the server, or of a proxy before it, leaves the outcome open too.
  throw Object.assign(new Refused(detail ?? response.statusText), { unconfirmed: unconfirmed || response.status >= 500 });
}

export const get = async (path, timeoutMs) => (await request(path, undefined, timeoutMs)).json();

export async function post(path, body = {}) {
  toast("Asking the station\u2026");
  try {
    toast((await (await request(path, body)).json()).message);
    return true;
  } catch (error) {
    if (error instanceof Refused) toast(`${error.unconfirmed ? "Not confirmed" : "Not done"}: ${error.message}`, true);
    else toast("No answer from the station: it may NOT have been done.", true);
    return false;
  }
}

export const act = (action, body) => post(`actions/${action}`, body);
