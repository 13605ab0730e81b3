// The page's data, and how to write elements, numbers and times. Users' text only ever becomes text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const findingOf = (number) => data.findings.find((finding) => finding.number === Number(number));
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function amount(value, isShare = false, digits = 4) {
  if (value == null) return "–";
  if (isShare) return amount(100 * value, false, digits) + "%";
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return value.toExponential(2);
  return value.toLocaleString("en", size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

const plainNumber = (value) => String(Number(value.toPrecision(12)));

function when(x) {
  if (!data.unit) return plainNumber(x);
  const day = { weekday: "short", day: "numeric" };
  const clock = { ...day, hour: "2-digit", minute: "2-digit" };
  const parts = { Y: { month: undefined }, M: {}, D: day, m: clock }[data.unit] ?? { ...clock, second: "2-digit" };
  return new Date(1000 * x).toLocaleString("en-GB", { timeZone: "UTC", year: "numeric", month: "short", ...parts });
}
