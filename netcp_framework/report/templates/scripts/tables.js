// A card's tables: numbers before and after, and the traffic between groups.
const FIRST_ROWS = 10,
  SIDES = ["Before", "After"];

// Each row is a name or a link, and two numbers. A long table unfolds on request.
function beforeAndAfter(title, subject, rows, isShare = false) {
  const line = ([name, ...values]) =>
    element("tr", {}, element("td", {}, name), ...values.map((value) => element("td", {}, amount(value, isShare))));
  const head = element(
    "thead",
    {},
    element("tr", {}, ...[subject, ...SIDES].map((text) => element("th", { scope: "col" }, text))),
  );
  const isLong = rows.length > FIRST_ROWS + 2,
    body = element("tbody", {}, ...rows.slice(0, isLong ? FIRST_ROWS : undefined).map(line));
  const more = element("button", { class: "link" }, `Show all ${amount(rows.length)}`);
  more.onclick = () => {
    body.append(...rows.slice(FIRST_ROWS).map(line));
    more.remove();
  };
  const table = element("table", { class: "numbers-2" }, element("caption", {}, capitalised(title)), head, body);
  return element("div", { class: "scroll" }, table, isLong ? more : null);
}

// The finding's own measure by node or tie comes first. Other nodes that it names have the data's.
function nodeTables(
  finding,
  { parts = [], movers = [], others = [], named, groups, measure = nodes.measure, movers_measure = measure },
) {
  const link = (place) => nodeLink(place, finding.number),
    told = new Set(parts.flatMap(([ends]) => ends));
  const names = (ends) =>
    element("span", {}, ...ends.flatMap((place, k) => (k ? [" – ", link(place)] : [link(place)])));
  const mean = `mean ${movers_measure}${linesOf().length > 1 ? ", in and out" : ""}`;
  const title = data.kind === "matches" ? "matches played" : named ? mean : `the nodes that moved most: ${mean}`;
  const rest = [...movers.filter(([place]) => !told.has(place)), ...others],
    unlisted = finding.n_nodes - (named ? movers.length : 0);
  return [
    parts.length &&
      beforeAndAfter(
        finding.measure,
        parts[0][0].length > 1 ? "Pair" : "Node",
        parts.map(([ends, ...values]) => [names(ends), ...values]),
        finding.share,
      ),
    rest.length &&
      beforeAndAfter(
        told.size ? `the other nodes: ${title}` : title,
        "Node",
        rest.map(([place, ...values]) => [link(place), ...values]),
      ),
    groups &&
      (finding.of_groups || !named) &&
      beforeAndAfter(
        `mean ${measure} of a group's nodes`,
        groups.attribute,
        groups.labels.map((label, k) => [label, ...groups.means[k]]),
      ),
    unlisted > 0 &&
      (movers.length
        ? caption(`${amount(unlisted)} more nodes are left out, to keep this page small.`)
        : element("p", { class: "names" }, ...finding.nodes.map(link))),
  ].filter(Boolean);
}

function compact(value) {
  if (!value) return "0";
  if (value >= 1000) return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 2 });
  return value >= 9.95 ? value.toFixed(0) : value >= 0.05 ? value.toFixed(1) : "<0.1";
}

function matrixTable({ labels, cells }, side, title) {
  const most = Math.max(...cells.flat(2)) || 1;
  const header = (label, scope) => element("th", { scope, title: label }, element("span", {}, label));
  // The root keeps small cells in sight.
  const cell = (value) => element("td", { style: `--shade:${Math.sqrt(value / most).toFixed(2)}` }, compact(value));
  const rows = cells[side].map((values, row) => element("tr", {}, header(labels[row], "row"), ...values.map(cell)));
  const top = element("tr", {}, element("td"), ...labels.map((label) => header(label, "col")));
  return element("table", { class: "matrix" }, element("caption", {}, ...title), top, ...rows);
}

const sideTitle = (finding, side) => [element("b", {}, SIDES[side]), " " + finding.spans[side]];
const pair = (draw) => element("div", { class: "pair" }, draw(0), draw(1));

// It is folded unless the finding is about groups.
function matrices(finding, { matrix }) {
  if (!(matrix?.labels.length > 1)) return [];
  const summary = element("summary", {}, `Who deals with whom${matrix.attribute ? ", by " + matrix.attribute : ""}`);
  const words = caption(`Mean ${nodes.measure}${matrix.directed ? ", from each row to each column" : ""}.`);
  return [
    element(
      "details",
      finding.of_groups ? { open: "" } : {},
      summary,
      words,
      pair((side) => matrixTable(matrix, side, sideTitle(finding, side))),
    ),
  ];
}
