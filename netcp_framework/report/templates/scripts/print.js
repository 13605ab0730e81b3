// Paper shows the answer, whatever was tried on the screen: all steps, all the reported changes, and light colours.
const PRINTED_CARDS = 4;
let restoreScreen = null;

addEventListener("beforeprint", () => {
  if (restoreScreen) return;
  const onScreen = state,
    cards = data.findings.slice(0, PRINTED_CARDS).map(cardOf);
  const unfolded = [
    ...cards,
    ...document.querySelectorAll("#communities details, #rankings details:last-of-type"),
  ].filter((each) => !each.open);
  document.documentElement.classList.add("printing");
  show({ order: state.order, node: state.node, around: state.around });
  unfolded.forEach((each) => (each.open = true));
  cards.forEach(fillCard);
  redraw();
  restoreScreen = () => {
    document.documentElement.classList.remove("printing");
    unfolded.forEach((each) => (each.open = false));
    show(onScreen);
    redraw();
  };
});

addEventListener("afterprint", () => {
  restoreScreen?.();
  restoreScreen = null;
});
