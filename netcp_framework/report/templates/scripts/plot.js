// uPlot's options for one curve: axes, lines, and a finding's interval and means.
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name);
const FONT = "12px system-ui, sans-serif";
const DAY = 86400;
// From which spacing of ticks a format is used, and what it adds at a new year, month or day.
const TICKS = [
  [365 * DAY, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * DAY, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [DAY, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [60, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [0.001, "{HH}:{mm}:{ss}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
];

const isDated = (curve) => Boolean(data.unit) && !curve.axis;

function columnsOf(curve) {
  const x = curve.x ?? data.time;
  return [x, ...curve.lines.map((line) => x.map((_, k) => line.values[k - line.first] ?? null))];
}

// A line must not run across a long stretch without steps, such as a night.
function withBreaks(plot, series, first, last, gaps) {
  const x = plot.data[0], widths = x.slice(1).map((time, k) => time - x[k]);
  const usual = [...widths].sort((one, other) => one - other)[widths.length >> 1];
  const span = (k) => [x[k], x[k + 1]].map((time) => plot.valToPos(time, "x", true));
  const breaks = widths.flatMap((width, k) => (width > 10 * usual && k >= first - 1 && k <= last ? [span(k)] : []));
  return [...gaps, ...breaks].sort((one, other) => one[0] - other[0]);
}

function seriesOf(curve, line, k) {
  const stroke = colour(k ? "accent" : "ink");
  const series = { stroke, width: 1.5, dash: line.name === "expected" ? [5, 4] : [], points: { show: false } };
  if ((curve.dots && !k) || line.values.length < 3) {
    return { ...series, paths: () => null, points: { show: true, size: k ? 8 : line.values.length < 500 ? 6 : 3, width: 0, fill: stroke } };
  }
  // A value between two missing ones has no line to show it.
  const alone = (plot) => plot.data[k + 1].flatMap((y, at, all) => (y != null && all[at - 1] == null && all[at + 1] == null ? [at] : []));
  if (!curve.x) series.gaps = withBreaks;
  return { ...series, points: { show: false, filter: alone, size: 4, width: 0, fill: stroke } };
}

function valueRange(plot, low, high) {
  if (low == null) return [0, 1];
  const fromZero = low >= 0 && low < 0.6 * high;
  return fromZero ? [0, 1.06 * high] : uPlot.rangeNum(low, high, 0.1, true);
}

function axesOf(curve) {
  const shared = { stroke: colour("muted"), font: FONT, ticks: { stroke: colour("rule"), width: 1, size: 4 } };
  const compact = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 12 });
  const label = (value) => (Math.abs(value) >= 1e6 && Math.abs(value) < 1e15 ? compact(value) : amount(value, curve.share, 8));
  const widest = (plot, labels) => 16 + 7 * Math.max(2, ...(labels ?? []).map((text) => text.length));
  const numbers = (plot, ticks) => ticks.map(plainNumber);
  return [
    { ...shared, size: isDated(curve) ? 40 : 26, space: 64, grid: { show: false }, values: isDated(curve) ? TICKS : numbers },
    { ...shared, size: widest, grid: { stroke: colour("rule"), width: 1 }, values: (plot, ticks) => ticks.map(label) },
  ];
}

function drawFinding(plot, finding, withMeans) {
  const { ctx, bbox } = plot, scale = uPlot.pxRatio, x = (time) => plot.valToPos(time, "x", true);
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.fillStyle = colour("accent");
  ctx.fillRect(x(finding.at) - scale / 2, bbox.top, scale, bbox.height);
  ctx.globalAlpha = 0.15;
  ctx.fillRect(x(finding.interval[0]), bbox.top, x(finding.interval[1]) - x(finding.interval[0]), bbox.height);
  ctx.globalAlpha = 1;
  ctx.fillStyle = colour("text");
  [[finding.start, finding.at], [finding.at, finding.last]].forEach(([from, to], side) => {
    if (!withMeans || finding.means[side] == null) return;
    const y = plot.valToPos(finding.means[side], "y", true);
    ctx.fillRect(x(from), y - scale, Math.max(x(to) - x(from), 4 * scale), 2 * scale);
  });
  ctx.restore();
}

function optionsOf(curve) {
  return {
    legend: { show: false },
    cursor: { y: false, drag: { x: true, y: false } },
    tzDate: (time) => uPlot.tzDate(new Date(1000 * time), "Etc/UTC"),
    scales: { x: { time: isDated(curve) }, y: { range: valueRange } },
    axes: axesOf(curve),
    series: [{}, ...curve.lines.map((line, k) => seriesOf(curve, line, k))],
  };
}
