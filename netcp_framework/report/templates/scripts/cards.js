// A finding's card gets its pictures when it is first opened.
function fillCard(card) {
  const holder = card.querySelector(".pictures"),
    finding = findingOf(card.dataset.finding);
  if (!card.open || holder.children.length) return;
  const side = data.sides[finding.number] ?? {},
    curve = curveOf(finding),
    all = (...parts) => parts.flatMap((part) => part(finding, side));
  const chart = chartFigure(curve, { finding, range: around(finding, curve.x ?? data.time) });
  const rest = nodes ? all(handover, flows, scatters, boxes, rhythms, mixes) : [],
    tables = nodes ? nodeTables(finding, side) : [];
  const [first, last] = finding.of_groups ? [all(matrices), []] : [[], all(matrices)];
  holder.append(chart, ...rest, ...first, element("div", { class: "pair" }, ...tables), ...all(drawings), ...last);
  charts.forEach((each) => holder.contains(each.holder) && each.draw());
}

function openCard(card) {
  card.open = true;
  fillCard(card);
}

for (const card of document.querySelectorAll("[data-finding]")) {
  const { id } = card.parentElement;
  card.ontoggle = () => fillCard(card);
  card.querySelector("summary").onclick = (event) => {
    event.preventDefault();
    card.open = !card.open;
    go({ view: card.open ? id : "findings" }, !card.open);
  };
  fillCard(card);
}

follow(["view"], () => {
  const card = byId(state.view)?.querySelector(":scope > [data-finding]");
  if (card) openCard(card);
});

for (const figure of document.querySelectorAll("[data-curve]")) {
  new Chart(figure, 220).show(JSON.parse(figure.dataset.curve), {
    marks: "marked" in figure.dataset ? data.findings : [],
  });
}
