// The first screen: choosing a finding shows its own measure, and the slider shows other numbers of changes.
const slider = byId("count");
const zoomAll = (range) => go(keysOf(range), true);

// Without a range in the address a finding shows its surroundings, so showing all of it takes a range too.
const timeline = new Chart(byId("timeline"), 290, {
  onZoom: (range) => zoomAll(range ?? (timeline.finding && timeline.whole)),
  onMark: (finding) => toggle(finding, timeline.range ?? timeline.whole),
});

// The address's range, unless that is the whole.
function zoomedRange() {
  const range = chosenRange();
  return range && (range[0] > timeline.whole[0] || range[1] < timeline.whole[1]) ? range : null;
}

function toggle(finding, range) {
  const choice =
    finding === timeline.finding
      ? { finding: null, ...keysOf(zoomedRange()) }
      : { finding: finding.number, ...keysOf(range) };
  go({ ...choice, count: null, view: null });
}

// The times of another number of changes, if the slider asks for those.
function triedTimes() {
  const { times = [], reported } = data.alternatives ?? {};
  return times.find((each, k) => k !== reported && String(each.length) === state.count);
}

function showTimeline() {
  const finding = findingOf(state.finding),
    tried = triedTimes(),
    curve = curveOf(finding);
  const range = chosenRange() ?? (finding && around(finding, curve.x ?? data.time));
  timeline.show(curve, {
    finding,
    range,
    marks: tried ? [] : filteredFindings(),
    dashed: tried ?? data.rival_times ?? [],
  });
  if (!data.findings.length) return;
  for (const button of document.querySelectorAll("#top button"))
    button.setAttribute("aria-pressed", findingOf(button.dataset.choose) === finding);
  byId("choice").hidden = !finding;
  byId("choice-text").textContent = finding ? `${finding.number}. ${finding.text}` : "";
  byId("open-choice").href = finding ? cardHash(finding) : "#findings";
}

function showCount() {
  const tried = triedTimes(),
    times = tried ?? data.alternatives.times[data.alternatives.reported];
  const count = times.length + (times.length === 1 ? " change" : " changes");
  slider.value = data.alternatives.times.indexOf(times);
  byId("chosen").textContent = tried
    ? `${count} (not the reported answer)${times.length ? ": " : ""}${times.map(when).join("; ")}`
    : count + ", as reported";
}

follow(["finding", "from", "to", "count", ...FILTERS], showTimeline);
if (data.findings.length) {
  // The reader's zoom stays if it has that finding.
  byId("top").onclick = ({ target }) => {
    const finding = findingOf(target.closest("[data-choose]")?.dataset.choose);
    const range = zoomedRange();
    if (finding) toggle(finding, range && range[0] <= finding.at && finding.at <= range[1] ? range : null);
  };
  byId("clear-choice").onclick = () => {
    toggle(timeline.finding);
    timeline.holder.focus();
  };
}
if (slider) {
  follow(["count"], showCount);
  slider.oninput = () => go({ count: data.alternatives.times[slider.value].length, finding: null }, true);
}
