// Numbered markers above a chart. They take lanes so that none covers another; zooming in makes room for more.
const MARKER = 27,
  MOST_LANES = 3,
  ROOM = 45,
  MOST_MARKERS = 12,
  LOUD = 4;

function placeOn(plot, time) {
  const isInside = time >= plot.scales.x.min && time <= plot.scales.x.max;
  return isInside ? plot.bbox.left / uPlot.pxRatio + plot.valToPos(time, "x") : null;
}

function stem(plot, left, top, kind = "") {
  const bottom = plot.height - (plot.bbox.top + plot.bbox.height) / uPlot.pxRatio;
  return element("span", { class: "mark " + kind, style: `left:${left}px;top:${top}px;bottom:${bottom}px` });
}

function dashedStems(plot, times) {
  return times
    .map((time) => placeOn(plot, time))
    .filter((left) => left !== null)
    .map((left) => stem(plot, left, 0, "other"));
}

// The first findings are placed first.
function layMarkers(plot, findings) {
  const placed = [],
    most = Math.min(MOST_MARKERS, plot.width / ROOM);
  for (const finding of findings) {
    const left = placeOn(plot, finding.at);
    let lane = 0;
    while (placed.some((other) => other.lane === lane && Math.abs(other.left - left) < MARKER)) lane++;
    if (left !== null && lane < MOST_LANES && placed.length < most) placed.push({ finding, left, lane });
  }
  return placed.sort((one, other) => one.left - other.left);
}

function drawMarkers(plot, holder, findings, chosen, onMark) {
  // The chosen one goes first only if it would not show otherwise, so that no marker jumps from under the pointer.
  let placed = layMarkers(plot, findings);
  if (chosen && findings.length && !placed.some(({ finding }) => finding === chosen))
    placed = layMarkers(plot, new Set([chosen, ...findings]));
  const lanes = Math.max(0, ...placed.map(({ lane }) => lane + 1)),
    focused = holder.querySelector(":focus")?.dataset.mark;
  holder.parentElement.style.paddingTop = lanes * MARKER + "px";
  holder.replaceChildren(
    ...placed.flatMap(({ finding, left, lane }) => {
      const top = (lanes - 1 - lane) * MARKER + 3,
        isLoud = chosen ? finding === chosen : findings.indexOf(finding) < LOUD;
      const button = element(
        "button",
        {
          class: isLoud ? "number" : "number quiet",
          style: `left:${left}px;top:${top}px`,
          title: finding.text,
          "aria-label": `${finding.number}. ${finding.text}`,
          "aria-pressed": finding === chosen,
          "data-mark": finding.number,
        },
        finding.number,
      );
      button.onclick = () => onMark(finding);
      return [stem(plot, left, top, isLoud ? "" : "quiet"), button];
    }),
  );
  if (focused) holder.querySelector(`[data-mark="${focused}"]`)?.focus({ preventScroll: true });
}
