// All that the reader has chosen is in `state`, and that is in the address: "#finding-3&order=date&node=p1".
// A name without a value is the `view`, the part of the page to scroll to.
let state = {};
const views = [];

// `draw` runs whenever one of these keys changes.
const follow = (keys, draw) => views.push({ keys, draw });

function stateOf(hash) {
  const entries = [...new URLSearchParams(hash.slice(1))];
  return Object.fromEntries(entries.map(([key, value]) => (value ? [key, value] : ["view", key])));
}

function hashOf({ view, ...rest }) {
  const chosen = new URLSearchParams(Object.entries(rest).filter(([, value]) => value != null));
  return "#" + [view, String(chosen).replaceAll("%3A", ":")].filter(Boolean).join("&");
}

function show(next) {
  state = next;
  for (const view of views) {
    const values = JSON.stringify(view.keys.map((key) => state[key]));
    if (values !== view.values) view.draw();
    view.values = values;
  }
}

// A small change, such as a typed letter, takes no place of its own in the browser's history.
function go(changes, isSmall = false) {
  const hash = hashOf({ ...state, ...changes });
  try {
    if (hash !== (location.hash || "#")) history[isSmall ? "replaceState" : "pushState"](null, "", hash);
  } catch {
    // A notebook's frame has no address.
  }
  show(stateOf(hash));
}

function reveal() {
  const target = byId(state.view ?? (state.node && !state.finding ? "lookup" : ""));
  target?.scrollIntoView();
  target?.querySelector(":scope > details > summary, #node-name")?.focus({ preventScroll: true });
}

function followAddress() {
  show(stateOf(location.hash));
  reveal();
}

addEventListener("hashchange", followAddress);
// A link adds to what is chosen.
document.addEventListener("click", (event) => {
  const hash = event.target.closest("a[href^='#']")?.getAttribute("href");
  if (!hash || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const changes = stateOf(hash);
  go(changes.node ? { around: null, variable: null, ...changes } : changes);
  reveal();
});

const cardOf = (finding) => document.querySelector(`[data-finding="${finding.number}"]`);
const cardHash = (finding) => hashOf({ view: cardOf(finding).parentElement.id });

function nodeLink(place, around = null, text = nameOf(place)) {
  return place < nodes.labels.length
    ? element("a", { href: hashOf({ view: "lookup", node: nodes.labels[place], around }) }, text)
    : text;
}
