// Numbered markers above the timeline. They take lanes so that none covers another; zooming in makes room for more.
const MARKER = 27, MOST_LANES = 3, ROOM = 45, MOST_MARKERS = 12, LOUD = 4;

function placeOn(plot, time) {
  const isInside = time >= plot.scales.x.min && time <= plot.scales.x.max;
  return isInside ? plot.bbox.left / uPlot.pxRatio + plot.valToPos(time, "x") : null;
}

function stem(plot, left, top, kind = "") {
  const bottom = plot.height - (plot.bbox.top + plot.bbox.height) / uPlot.pxRatio;
  return element("span", { class: "mark " + kind, style: `left:${left}px;top:${top}px;bottom:${bottom}px` });
}

// The chosen finding is placed first, and then the most important.
function layMarkers(plot, chosen) {
  const placed = [], most = Math.min(MOST_MARKERS, plot.width / ROOM);
  for (const finding of new Set(chosen ? [chosen, ...data.findings] : data.findings)) {
    const left = placeOn(plot, finding.at);
    let lane = 0;
    while (placed.some((other) => other.lane === lane && Math.abs(other.left - left) < MARKER)) lane++;
    if (left !== null && lane < MOST_LANES && placed.length < most) placed.push({ finding, left, lane });
  }
  return placed.sort((one, other) => one.left - other.left);
}

function drawMarkers(plot, holder, chosen) {
  const placed = layMarkers(plot, chosen), focused = holder.querySelector(":focus")?.dataset.choose;
  const lanes = Math.max(0, ...placed.map(({ lane }) => lane + 1));
  holder.parentElement.style.paddingTop = lanes * MARKER + "px";
  holder.replaceChildren(...placed.flatMap(({ finding, left, lane }) => {
    const top = (lanes - 1 - lane) * MARKER + 3, isLoud = !chosen && data.findings.indexOf(finding) < LOUD;
    const button = element("button", {
      class: isLoud ? "number" : "number quiet",
      style: `left:${left}px;top:${top}px`,
      title: finding.text,
      "aria-label": `${finding.number}. ${finding.text}`,
      "aria-pressed": finding === chosen,
      "data-choose": finding.number,
    }, finding.number);
    return [stem(plot, left, top, isLoud ? "" : "quiet"), button];
  }));
  if (focused) holder.querySelector(`[data-choose="${focused}"]`)?.focus();
}
