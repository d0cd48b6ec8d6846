// Small parts of every screen. Text only ever becomes text nodes, never markup.

export const words = {};

export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = name.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", name.slice(4))
    : document.createElement(name);
  element.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, children);
}

// A name in Arabic or Hebrew must not carry off the figures beside it. As in records/label_text.py.
const RTL = "\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc";
const RTL_RUN = new RegExp(`([${RTL}](?:[${RTL}\\d\\u200c-\\u200f]|[ ./_-]+(?=[${RTL}\\d])| ?\\([${RTL}\\d ]+\\))*)`);

function isolated(child) {
  const parts = typeof child === "string" ? child.split(RTL_RUN) : [];
  if (parts.length < 2) return child;
  const span = document.createElement("span");
  span.append(...parts.map((text, i) => (i % 2 ? Object.assign(document.createElement("bdi"), { textContent: text }) : text)));
  return span;
}

export function fill(element, ...children) {
  const given = children.flat(Infinity).filter((each) => each != null && each !== false);
  const holdsMarkup = element instanceof HTMLElement && !element.matches("option, textarea");
  element.replaceChildren(...(holdsMarkup ? given.map(isolated) : given));
  return element;
}

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export async function ask(path, body, method = "POST") {
  const change = { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, body === undefined ? {} : change);
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new Error(answer?.detail ?? `the station answered ${response.status}; see its log`);
  return answer;
}

export async function sendFile(path, file, about = {}, method = "POST") {
  if (file.size > words.upload_limit_mib * 2 ** 20) {
    throw new Error(`${file.name}: it is over the ${words.upload_limit_mib} MiB that can be uploaded`);
  }
  const response = await fetch(address(path, { ...about, name: file.name }), { method, body: file })
    .catch(() => { throw new Error(`${file.name}: not sent; try again`); });
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new Error(answer?.detail ?? `${file.name}: the station could not take it; see its log`);
  return answer;
}

// Runs some work, and says in `place` that it is under way, or why it failed.
export async function attempt(place, doing, work) {
  fill(place, h("span.quiet", {}, doing));
  try {
    fill(place, await work());
  } catch (error) {
    fill(place, h("span.error", {}, capital(error.message)));
  }
}

// Draws again only when the data change, and keeps the keyboard's place among links.
export function live(element, draw) {
  let shown;
  return (data) => {
    if (shown === (shown = JSON.stringify(data))) return;
    const focused = element.contains(document.activeElement) && document.activeElement.href;
    fill(element, draw(data));
    if (focused) [...element.querySelectorAll("a")].find((each) => each.href === focused)?.focus();
  };
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const spaced = (name) => capital(name.replaceAll("_", " "));
export const checkReason = (text) => capital(text.replace(/\(failed: [^)]*\)|not scanned: [\w, ]+/, (rows) => rows.replaceAll("_", " ")));
export const regionTitle = (name) => (/^(paper|(solid|tint|rule|type)-[1-9]\d*)$/.test(name) ? capital(name.replace("-", " ")) : name);
const shifted = (moment) => new Date(new Date(moment) - new Date(moment).getTimezoneOffset() * 60_000).toISOString();
export const localDate = (moment) => shifted(moment).slice(0, 10);
export const localTime = (moment) => shifted(moment).slice(0, 16).replace("T", " ");
export const time = (moment) => h("time", { datetime: new Date(moment).toISOString() }, localTime(moment));
export const badge = (verdict) => h(`span.badge.${verdict}`, {}, words.verdicts[verdict]);
// Of a page or a lot. A pass that no limit on an attribute had a say in must not look like a full one.
export const verdictBadge = (each) => (each.is_defects_only && (each.standing ?? "counted") === "counted"
  ? h("span.badge.warn", { title: words.defects_only }, `${words.verdicts[each.verdict]}: defects only`)
  : badge(each.standing ? pageVerdict(each) : each.verdict));
export const panel = (title, ...children) => h("section.panel", {}, title ? h("h2", {}, title) : null, children);
export const field = (name, control) => h("label", {}, h("span", {}, name), control);
export const spiField = () => field("spi, if unstated", h("input", { name: "spi", type: "number", min: 50, max: 20000 }));
export const quiet = (text) => h("p.quiet", {}, text);
export const download = (text, href) => h("a.button", { href, download: true }, text);
export const pageTitle = (page) => page.name + (page.page > 1 ? `, page ${page.page}` : "");
export const pageVerdict = (page) => (page.standing === "counted" ? page.verdict : page.standing);

// No more digits than an expanded uncertainty supports, by the rule in records/figures.py.
export function decimals(attribute, moreDecimals, uncertainty) {
  const most = words.attributes[attribute].decimals + moreDecimals;
  return uncertainty ? Math.min(Math.max(-Math.floor(Math.log10(uncertainty / 3) + 1e-9), 0), most) : most;
}

export function figure(attribute, value, moreDecimals = 0, uncertainty = null) {
  return value == null ? "–" : value.toFixed(decimals(attribute, moreDecimals, uncertainty));
}

export function banner(tone, heading, lines) {
  return h(`div.banner.${tone}`, {}, heading ? h("strong", {}, heading) : null,
    h("div", {}, lines.map((line) => h("p", {}, line))));
}

export function table(headings, rows, numeric = []) {
  const cell = (tag) => (content, i) => h(numeric.includes(i) ? `${tag}.number` : tag, {}, content);
  return h("div.scroll", {}, h("table", {},
    h("thead", {}, h("tr", {}, headings.map(cell("th")))),
    h("tbody", {}, rows.map((row) => h("tr", {}, row.map(cell("td")))))));
}

export function form(classes, submit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit(Object.fromEntries(new FormData(event.target)));
  };
  return h(`form.${classes}`, { onsubmit }, children);
}

// A modal question. Its form stays open, with the reason, if `submit` fails.
export function confirmWith(title, text, fields, submit) {
  const outcome = h("p", { role: "status" });
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() },
    form("", (given) => attempt(outcome, "…", () => submit(given).then(() => dialog.close())),
      h("h1", {}, title), quiet(text), fields,
      h("div.tools", {}, h("button.primary", {}, title),
        h("button", { type: "button", onclick: () => dialog.close() }, "Cancel")),
      outcome));
  document.body.append(dialog);
  dialog.showModal();
}
