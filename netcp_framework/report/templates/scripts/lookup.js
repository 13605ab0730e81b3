// One node: its own series with its findings, and its main partners before and after one of those.
const SUGGESTED = 12,
  HALVES = "halves";
let nodeChart = null;

function fullName(place) {
  const [name, label] = [nodes.names[place], nodes.labels[place]];
  return name === label || name.endsWith(`(${label})`) ? name : `${name} (${label})`;
}

// Those that befell it come before those that only mention it.
function findingsOf(place) {
  const befell = (finding) => finding.nodes.includes(place);
  return data.findings
    .filter((finding) => namedIn(finding).includes(place))
    .sort((one, other) => befell(other) - befell(one));
}

function findingLink(finding) {
  const badge = element("b", { class: "number" }, finding.number);
  return element("a", { href: cardHash(finding) }, badge, element("span", {}, finding.text));
}

function partnersTable(place, key) {
  const [before, after, partners] = data.sides[key].partners[place];
  const [title, rest] =
    data.kind === "series"
      ? ["", "and that of its neighbours"]
      : [" in all", `and with its main ${data.kind === "matches" ? "opponents" : "partners"}`];
  const rows = partners.map(([other, ...values]) => [nodeLink(other, key), ...values]);
  return beforeAndAfter(`Its ${data.sides[key].measure ?? nodes.measure}${title}, ${rest}`, "Node", [
    [element("b", {}, nameOf(place)), before, after],
    ...rows,
  ]);
}

function showNodeChart(place, finding, own) {
  const variable = state.variable ?? finding?.variable,
    curve = nodeCurve(place, variable) ?? data.curves[finding?.curve];
  document.querySelectorAll("#node-view [data-variable]").forEach((select) => (select.value = linesOf(variable)[0][0]));
  const figure = document.querySelector("#node-view .chart");
  figure.hidden = !curve;
  nodeChart ??= new Chart(figure, 220, { onMark: ({ number }) => go({ around: number, variable: null }, true) });
  if (curve) nodeChart.show(curve, { finding, marks: own, range: nodeChart.place === place ? nodeChart.range : null });
  nodeChart.place = place;
}

function showNode() {
  const place = nodes.labels.indexOf(state.node);
  byId("node-view").hidden = place < 0;
  if (document.activeElement !== byId("node")) {
    byId("node").value = nodes.names[place] ?? state.node ?? "";
    suggest();
  }
  if (place < 0) return;
  const own = findingsOf(place);
  const items = own.length || !data.findings.length ? own.map(findingLink) : ["No finding names it."];
  byId("node-name").textContent = fullName(place);
  byId("node-findings").replaceChildren(...items.map((item) => element("li", {}, item)));
  // Its own findings come first, and then the halves: another's finding is shown only on request.
  const hasPartners = (key) => place in (data.sides[key]?.partners ?? {});
  const keys = [
    ...new Set([
      ...own.map(({ number }) => String(number)),
      ...[HALVES, ...Object.keys(data.sides)].filter(hasPartners),
    ]),
  ];
  const key = keys.includes(state.around) ? state.around : own.length || hasPartners(HALVES) ? keys[0] : "";
  const words = (each) => (findingOf(each) ? `${each}. ${findingOf(each).text}` : "the middle of the data");
  byId("around").replaceChildren(...keys.map((each) => element("option", { value: each }, words(each))));
  byId("around").value = key;
  byId("around").parentElement.hidden = !keys.length;
  byId("partners").replaceChildren(hasPartners(key) ? partnersTable(place, key) : "");
  showNodeChart(place, findingOf(key), own);
}

// Lists the nodes that the typed text may mean, and returns the only one, if there is one.
function suggest() {
  const text = byId("node").value.trim(),
    { found, exact } = nodesLike(text),
    meant = exact.length ? exact : found;
  const among = nodes.labels.length < nodes.count ? ` among the ${amount(nodes.labels.length)} on this page` : "";
  const links = [...new Set([...exact, ...found])]
    .slice(0, Math.max(SUGGESTED, exact.length))
    .map((place) => nodeLink(place, null, text ? fullName(place) : nameOf(place)));
  const opening = !found.length
    ? `No such node${among}.`
    : text && meant.length > 1
      ? `${amount(meant.length)} nodes match. Choose one: `
      : "";
  byId("matches").replaceChildren(
    opening,
    ...links,
    found.length > links.length ? `and ${amount(found.length - links.length)} more` : "",
  );
  return text && meant.length === 1 ? nodes.labels[meant[0]] : null;
}

if (nodes) {
  follow(["node", "around", "variable"], showNode);
  byId("node").oninput = () => go({ view: "lookup", node: suggest(), around: null }, true);
  byId("around").onchange = () => go({ around: byId("around").value, variable: null }, true);
}
