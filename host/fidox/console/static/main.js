import { Refused, act, get, takeToken } from "./api.js";
import * as control from "./control.js";
import * as now from "./now.js";
import { byId, duration, toast } from "./page.js";
import * as quality from "./quality.js";
import * as results from "./results.js";

const PAGES = { now, results, quality, control };
const POLL_MS = 1000;
const SILENT_MS = 8000;

let status = null;
let heardAt = Date.now();
let refreshing = false;

const pageName = () => (Object.hasOwn(PAGES, location.hash.slice(1)) ? location.hash.slice(1) : "now");

function banner({ level, headline, detail }, stale) {
  byId("banner").className = level;
  if (byId("headline").textContent !== headline) byId("headline").textContent = headline;
  if (byId("subline").textContent !== detail) byId("subline").textContent = detail;
  document.body.classList.toggle("stale", stale);
  document.title = `${headline} \u2013 fidox`;
}

// A page's own requests may be slow, so they never hold up the status.
async function refreshPage() {
  if (!status || refreshing) return;
  refreshing = true;
  try {
    await PAGES[pageName()].refresh(status);
  } catch (error) {
    // The banner tells of a lost connection.
    if (error instanceof Refused) toast(error.message, true);
    else if (!(error.name === "TimeoutError" || /fetch|network|load/i.test(error.message))) throw error;
  } finally {
    refreshing = false;
  }
}

async function poll() {
  const found = await get("status", SILENT_MS).catch((error) => error);
  setTimeout(poll, document.hidden ? 4 * POLL_MS : POLL_MS);
  if (found instanceof Error && !(found instanceof Refused)) return watchSilence(0);
  heardAt = Date.now();
  if (found instanceof Refused) return banner({ level: "bad", headline: "The console refuses", detail: found.message }, true);
  status = found;
  banner(status.summary, !status.connected);
  byId("emergency").disabled = !status.running && status.summary.level === "idle";
  byId("emulated").hidden = !status.emulated;
  refreshPage();
  return now.show(status);
}

function watchSilence(allowedMs = SILENT_MS) {
  if (Date.now() - heardAt < allowedMs || byId("token-dialog").open) return;
  const detail = `What you see is ${duration((Date.now() - heardAt) / 1000)} old. Trying again.`;
  banner({ level: "bad", headline: "No connection to the station", detail }, true);
  byId("emergency").disabled = false;
}

function navigate() {
  takeToken();
  for (const name of Object.keys(PAGES)) byId(`page-${name}`).hidden = name !== pageName();
  for (const link of document.querySelectorAll("nav a")) {
    if (link.hash === `#${pageName()}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  refreshPage();
}

byId("emergency").addEventListener("click", () => act("emergency_stop"));
addEventListener("hashchange", navigate);
setInterval(watchSilence, POLL_MS);
navigate();
poll();
