// The first screen: choosing a finding shows its own measure, and the slider shows other numbers of changes.
const slider = byId("count");
const zoomAll = (range) => go(keysOf(range), true);

// Without a range in the address a finding shows its surroundings, so showing all of it takes a range too.
function keepRange(range, finding) {
  return keysOf(range ?? (finding ? timeline.whole : null));
}

const timeline = new Chart(byId("timeline"), 290, {
  onZoom: (range) => go(keepRange(range, timeline.finding), true),
  onMark: (finding) => choose(finding, timeline.range),
});

function choose(finding, range) {
  const next = finding === timeline.finding ? null : finding, isWhole = !range || (range[0] <= timeline.whole[0] && range[1] >= timeline.whole[1]);
  go({ finding: next?.number, count: null, view: null, ...(range === undefined ? keysOf(null) : keepRange(isWhole ? null : range, next)) });
}

// The times of another number of changes, if the slider asks for those.
function triedTimes() {
  const { times = [], reported } = data.alternatives ?? {};
  return times.find((each, k) => k !== reported && String(each.length) === state.count);
}

function showTimeline() {
  const finding = findingOf(state.finding), tried = triedTimes(), curve = curveOf(finding);
  const range = chosenRange() ?? (finding && around(finding, curve.x ?? data.time));
  timeline.show(curve, { finding, range, marks: tried ? [] : filteredFindings(), dashed: tried ?? data.rival_times ?? [] });
  if (!data.findings.length) return;
  for (const button of document.querySelectorAll("#top button")) button.setAttribute("aria-pressed", findingOf(button.dataset.choose) === finding);
  byId("choice").hidden = !finding;
  byId("choice-text").textContent = finding ? `${finding.number}. ${finding.text}` : "";
  byId("open-choice").href = finding ? cardHash(finding) : "#findings";
}

function showCount() {
  const tried = triedTimes(), times = tried ?? data.alternatives.times[data.alternatives.reported];
  const count = times.length + (times.length === 1 ? " change" : " changes");
  slider.value = data.alternatives.times.indexOf(times);
  byId("chosen").textContent = tried ? `${count} (not the reported answer)${times.length ? ": " : ""}${times.map(when).join("; ")}` : count + ", as reported";
}

follow(["finding", "from", "to", "count", ...FILTERS], showTimeline);
if (data.findings.length) {
  // The reader's zoom stays if it shows a part of the data with that finding.
  byId("top").onclick = ({ target }) => {
    const finding = findingOf(target.closest("[data-choose]")?.dataset.choose), [from, to] = chosenRange() ?? timeline.whole;
    const isKept = finding && from <= finding.at && finding.at <= to && to - from < timeline.whole[1] - timeline.whole[0];
    if (finding) choose(finding, isKept ? [from, to] : undefined);
  };
  byId("clear-choice").onclick = () => {
    choose(timeline.finding, chosenRange());
    timeline.holder.focus();
  };
}
if (slider) {
  follow(["count"], showCount);
  slider.oninput = () => go({ count: data.alternatives.times[slider.value].length, finding: null }, true);
}
