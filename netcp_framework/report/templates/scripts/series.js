// The nodes' own series. Their lines are parts of one measure, such as sent and received, or else variables of their own.
function linesOf(variable) {
  return nodes.are_variables ? [nodes.lines.find(([name]) => name === variable) ?? nodes.lines[0]] : nodes.lines;
}

function totalOf(place, lines = linesOf()) {
  return nodes.x.map((_, k) => {
    const values = lines.map(([, rows]) => rows[place][k]).filter((value) => value != null);
    return values.length ? sum(values) : null;
  });
}

const totalName = (lines = linesOf()) => (lines.length > 1 ? `${nodes.measure}, in and out` : lines[0][0]);
const overSteps = () => (nodes.width > 1 ? `, as means of ${nodes.width} steps` : "");

// Null for a watch, which keeps no node's series.
function nodeCurve(place, variable) {
  const lines = linesOf(variable).map(([name, rows]) => ({ name, first: 0, values: rows[place] }));
  return lines.length
    ? {
        name: `${lines.length > 1 ? nodes.measure : lines[0].name} of ${nameOf(place)}${overSteps()}`,
        x: nodes.x,
        lines,
        share: nodes.share,
      }
    : null;
}

// A finding's own measure, or else the series of its first node, or else the whole.
function curveOf(finding) {
  return (
    data.curves[finding?.curve] ??
    (finding?.nodes.length ? nodeCurve(finding.nodes[0], finding.variable) : null) ??
    data.curves[0]
  );
}

for (const select of document.querySelectorAll("[data-variable]"))
  select.onchange = () => go({ variable: select.value }, true);
