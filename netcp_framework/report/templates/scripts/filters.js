// Which findings are listed and marked, and in which order.
const FILTERS = ["type", "kind", "about"];

// The places of the nodes that a text is the name or the label of, and of all that it is a part of.
function nodesLike(text) {
  const wanted = text.trim().toLowerCase();
  const spellings = (place) => [nodes.names[place].toLowerCase(), nodes.labels[place].toLowerCase()];
  const found = [...(nodes?.labels ?? []).keys()].filter((place) =>
    spellings(place).some((each) => each.includes(wanted)),
  );
  return { found, exact: found.filter((place) => spellings(place).includes(wanted)) };
}

// A whole name means that node, so that "p1" does not bring the findings of "p10".
function filteredFindings() {
  const about = (state.about ?? "").trim().toLowerCase(),
    { found, exact } = nodesLike(about);
  const places = new Set(exact.length ? exact : found);
  const isAbout = (finding) =>
    namedIn(finding).some((place) => places.has(place)) ||
    (!exact.length && finding.text.toLowerCase().includes(about));
  return data.findings.filter(
    (finding) => ["type", "kind"].every((key) => !state[key] || state[key] === finding[key]) && isAbout(finding),
  );
}

function listFindings() {
  const range = chosenRange(),
    isInside = ({ at, until }) => !range || (at <= range[1] && (until ?? at) >= range[0]);
  const kept = new Set(filteredFindings().filter(isInside)),
    articleOf = (finding) => cardOf(finding).parentElement;
  const orders = { date: (one, other) => one.at - other.at, rank: () => 0 };
  const articles = [...data.findings]
    .sort(Object.hasOwn(orders, state.order ?? "") ? orders[state.order] : (one, other) => one.number - other.number)
    .map(articleOf);
  if (articles.some((article, k) => article !== byId("cards").children[k])) byId("cards").append(...articles);
  for (const finding of data.findings)
    articleOf(finding).hidden = !kept.has(finding) && articleOf(finding).id !== state.view;
  for (const control of document.querySelectorAll("#filters [data-key]"))
    control.value = state[control.dataset.key] ?? "";
  byId("filtered").hidden = kept.size === data.findings.length;
  byId("filtered").firstChild.textContent =
    `${kept.size} of ${data.findings.length}${range ? `, in the zoomed range: ${range.map(when).join(" to ")}` : ""}.`;
}

if (data.findings.length) {
  follow([...FILTERS, "order", "from", "to", "view"], listFindings);
  byId("filters").oninput = ({ target }) =>
    go({ [target.dataset.key]: target.value || null, view: "findings" }, target.type === "search");
  byId("filtered").lastChild.onclick = () => go({ type: null, kind: null, about: null, ...keysOf(null) });
}
