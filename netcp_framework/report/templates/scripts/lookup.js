// One node: its own series, its findings, and its main partners before and after.
const nodes = data.nodes, SUGGESTED = 12;
let nodeChart = null, shownNode = null;

function nodeLink(place) {
  const name = nodes.names[place], isKept = place < nodes.labels.length;
  return isKept ? element("button", { class: "link", "data-node": place }, name) : name;
}

function findingLink(finding) {
  const link = element("a", { href: "#findings" }, `${finding.number}. ${finding.text}`);
  link.addEventListener("click", (event) => {
    event.preventDefault();
    openCard(finding);
  });
  return link;
}

function showPartners() {
  const key = byId("around").value, entry = nodes.partners[key]?.[shownNode];
  const row = (name, ...values) => element("tr", {}, ...[name, ...values.map((each) => amount(each, false, 3))].map((cell) => element("td", {}, cell)));
  const rows = entry
    ? [row(element("b", {}, nodes.names[shownNode]), entry[0], entry[1]), ...entry[2].map(([place, ...values]) => row(nodeLink(place), ...values))]
    : [row("Left out, to keep this page small.")];
  byId("partners").replaceChildren(...rows);
  const lines = nodes.lines.map(([name, values]) => ({ name, first: 0, values: values[shownNode] }));
  const name = (lines.length > 1 ? nodes.measure : lines[0].name) + (nodes.width > 1 ? `, over ${nodes.width} steps` : "");
  nodeChart ??= new Chart(document.querySelector("#node-view .chart"), 220);
  nodeChart.show({ name, x: nodes.x, lines, share: name.startsWith("share ") }, findingOf(key) ?? null, true);
}

function showNode(place, preferred) {
  shownNode = place;
  const name = nodes.names[place], label = nodes.labels[place];
  const own = data.findings.filter((finding) => nodes.named[finding.number].includes(place));
  const items = own.length ? own.map(findingLink) : ["No finding names it."];
  byId("node-view").hidden = false;
  byId("node-name").textContent = name === label ? name : `${name} (${label})`;
  byId("node-findings").replaceChildren(...items.map((item) => element("li", {}, item)));
  const keys = Object.keys(nodes.partners).filter((key) => place in nodes.partners[key]);
  const words = (key) => (findingOf(key) ? `${key}. ${findingOf(key).text}` : "the middle of the data");
  byId("around").replaceChildren(...keys.map((key) => element("option", { value: key }, words(key))));
  const wanted = [preferred, ...[...own, ...data.findings].map((finding) => String(finding.number))];
  byId("around").value = wanted.find((key) => keys.includes(key)) ?? keys[0];
  showPartners();
}

function search() {
  const text = byId("node").value.trim().toLowerCase();
  const spellings = (place) => [nodes.names[place].toLowerCase(), nodes.labels[place].toLowerCase()];
  const found = [...nodes.labels.keys()].filter((place) => spellings(place).some((each) => each.includes(text)));
  const exact = found.find((place) => spellings(place).includes(text)) ?? (text && found.length === 1 ? found[0] : null);
  const among = nodes.labels.length < nodes.count ? ` among the ${amount(nodes.labels.length)} on this page` : "";
  const more = found.length > SUGGESTED ? [`and ${amount(found.length - SUGGESTED)} more`] : [];
  byId("matches").replaceChildren(...(found.length ? [...found.slice(0, SUGGESTED).map(nodeLink), ...more] : [`No such node${among}.`]));
  if (exact !== null) showNode(exact);
  else byId("node-view").hidden = true;
}

if (nodes) {
  byId("node").addEventListener("input", search);
  byId("around").addEventListener("change", showPartners);
  document.addEventListener("click", (event) => {
    const link = event.target.closest("[data-node]");
    if (!link) return;
    const place = Number(link.dataset.node);
    byId("node").value = nodes.names[place];
    byId("lookup").scrollIntoView();
    if (place >= nodes.labels.length) return search();
    showNode(place, link.closest("[data-finding]")?.dataset.finding ?? (link.closest("#partners") && byId("around").value));
    byId("node-name").focus();
  });
  search();
}
