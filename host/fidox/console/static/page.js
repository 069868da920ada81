// Builds the page's elements. Text only ever goes in as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
  return made;
}

const shown = new WeakMap();

// Redraws only on a change, so that polling does not take the keyboard's focus or a selection away.
export function update(target, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(target) === key) return;
  shown.set(target, key);
  target.replaceChildren(...[build(data)].flat().filter(Boolean));
}

// A row is its cells; one with the property `invalid` is marked.
export function table(headings, rows, whenEmpty) {
  if (!rows.length) return element("p", { className: "hint" }, whenEmpty);
  const row = (tag, cells) => element("tr", { className: cells.invalid ? "invalid" : "" }, ...cells.map((cell) => element(tag, {}, cell ?? "")));
  const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
  const whole = element("table", {}, element("thead", {}, row("th", headings)), body);
  return element("div", { className: "scroll", tabIndex: 0 }, whole);
}

export const options = (values) => values.map((value) => element("option", { value }, value));
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const words = (name) => name.replaceAll("_", " ");
export const utc = (ms) => new Date(ms).toISOString().slice(0, 16).replace("T", " ");
export const formUtc = (value) => `${value}Z`;

export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  if (whole >= 172800) return `${Math.round(whole / 86400)} days`;
  if (whole >= 5400) return `${(whole / 3600).toFixed(1)} h`;
  return whole >= 60 ? `${Math.floor(whole / 60)} min ${whole % 60} s` : `${whole} s`;
}

export function number(value, u) {
  if (value === null || value === undefined) return "\u2013";
  if (typeof value !== "number") return String(value);
  if (!(u > 0)) return String(Number(value.toPrecision(4)));
  const digits = Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(u))));
  return `${value.toFixed(digits)} \u00b1 ${u.toFixed(digits)}`;
}

let toastTimer;

export function toast(text, failed = false) {
  Object.assign(byId("toast"), { textContent: text, className: failed ? "failed" : "", hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), failed ? 15000 : 5000);
}

export function onSubmit(id, handle) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(event.target));
    Promise.resolve(handle(values, event.submitter)).catch((error) => toast(error.message, true));
  });
}
