// A finding's card gets its chart when it is first opened.
const cardOf = (finding) => document.querySelector(`[data-finding="${finding.number}"]`);

function fillCard(card) {
  const figure = card.querySelector(".chart"), finding = findingOf(card.dataset.finding);
  if (card.open && !figure.children.length && finding.curve !== null) {
    new Chart(figure, 220).show(data.curves[finding.curve], finding);
  }
}

function openCard(finding) {
  const card = cardOf(finding);
  card.open = true;
  card.scrollIntoView();
  card.querySelector("summary").focus();
}

for (const card of document.querySelectorAll("[data-finding]")) {
  card.addEventListener("toggle", () => fillCard(card));
  fillCard(card);
}
for (const figure of document.querySelectorAll("[data-curve]")) {
  new Chart(figure, 220).show(JSON.parse(figure.dataset.curve));
}
byId("open-choice").onclick = () => openCard(chosenFinding);
