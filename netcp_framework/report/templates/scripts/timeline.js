// The first screen: choosing a finding shows its own measure, and the slider shows other numbers of changes.
const slider = byId("count");
const reported = element("div", { id: "reported", class: "markers" });
const alternative = element("div", { id: "alternative", class: "markers" });
let chosenFinding = null;

const isReported = () => !slider || Number(slider.value) === data.alternatives.reported;

function markTimeline(plot) {
  drawMarkers(plot, reported, chosenFinding);
  reported.hidden = !isReported();
  const places = isReported() ? [] : data.alternatives.times[slider.value].map((time) => placeOn(plot, time));
  alternative.replaceChildren(...places.filter((left) => left !== null).map((left) => stem(plot, left, 0, "other")));
}

const timeline = new Chart(byId("timeline"), 290, markTimeline);
timeline.holder.append(reported, alternative);

function choose(finding) {
  chosenFinding = finding;
  for (const button of document.querySelectorAll("#top button")) {
    button.setAttribute("aria-pressed", findingOf(button.dataset.choose) === finding);
  }
  byId("choice").hidden = !finding;
  byId("choice-text").textContent = finding ? `${finding.number}. ${finding.text}` : "";
  timeline.show(data.curves[finding?.curve ?? 0], finding);
}

function describeCount() {
  const times = data.alternatives.times[slider.value];
  const count = times.length + (times.length === 1 ? " change" : " changes");
  const listed = times.length ? ": " + times.map(when).join("; ") : "";
  byId("chosen").textContent = isReported() ? count + ", as reported" : count + " (not the reported answer)" + listed;
}

function setCount(value) {
  if (!slider) return;
  slider.value = value;
  describeCount();
}

document.addEventListener("click", (event) => {
  const finding = findingOf(event.target.closest("[data-choose]")?.dataset.choose);
  if (!finding) return;
  setCount(data.alternatives?.reported);
  choose(finding === chosenFinding ? null : finding);
});
byId("clear-choice").onclick = () => {
  choose(null);
  timeline.holder.focus();
};
slider?.addEventListener("input", () => {
  describeCount();
  if (chosenFinding) choose(null);
  else markTimeline(timeline.plot);
});
setCount(data.alternatives?.reported);
choose(null);
