// The page's data, and how to write elements and numbers. Users' text only ever becomes text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const nodes = data.nodes;
const byId = (id) => document.getElementById(id);
const findingOf = (number) => data.findings.find((finding) => finding.number === Number(number)) ?? null;
// The places of those that it befell, and of the others in its sentence.
const namedIn = (finding) => [...finding.nodes, ...(data.sides[finding.number]?.others ?? []).map(([place]) => place)];
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const shortened = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name);
// What has no place in the roster is given by its name.
const nameOf = (place) => (typeof place === "number" ? nodes.names[place] : place);

function filled(made, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter((child) => child != null));
  return made;
}

const element = (tag, ...contents) => filled(document.createElement(tag), ...contents);
const shape = (tag, ...contents) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...contents);
const caption = (text) => element("p", { class: "caption" }, text);

function amount(value, isShare = false, digits = 3) {
  if (value == null) return "–";
  if (isShare) return amount(100 * value, false, digits) + "%";
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return value.toExponential(2);
  return value.toLocaleString(
    "en",
    size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits },
  );
}

const plainNumber = (value) => String(Number(value.toPrecision(12)));
const percent = (share) => Math.round(100 * share) + "%";
