// Paper shows the answer, whatever was tried on the screen: all steps, the reported changes, and light colours.
const PRINTED_CARDS = 4;
let restoreScreen = null;

addEventListener("beforeprint", () => {
  if (restoreScreen) return;
  const [finding, count, range] = [chosenFinding, slider?.value, timeline.range];
  const cards = data.findings.slice(0, PRINTED_CARDS).map(cardOf);
  const unfolded = [...cards, ...document.querySelectorAll("#communities details, #rankings details:last-of-type")].filter((each) => !each.open);
  document.documentElement.classList.add("printing");
  unfolded.forEach((each) => (each.open = true));
  cards.forEach(fillCard);
  setCount(data.alternatives?.reported);
  choose(null);
  charts.forEach((chart) => chart.draw());
  restoreScreen = () => {
    document.documentElement.classList.remove("printing");
    unfolded.forEach((each) => (each.open = false));
    setCount(count);
    choose(finding);
    timeline.range = range;
    charts.forEach((chart) => chart.draw());
  };
});

addEventListener("afterprint", () => {
  restoreScreen?.();
  restoreScreen = null;
});
