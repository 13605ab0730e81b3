// uPlot's options for one curve: axes, lines, and a finding's interval and means.
const FONT = "12px system-ui, sans-serif";
const PALETTE = ["ink", "accent", "green", "violet", "gold"];

const isDated = (curve) => Boolean(data.unit) && !curve.axis;
const isDashed = (line) => ["expected", "needed"].includes(line.name);
const colourOf = (curve, k) => (curve.band && k ? "green" : PALETTE[k % PALETTE.length]);

function columnsOf(curve) {
  const x = curve.x ?? data.time;
  return [x, ...curve.lines.map((line) => x.map((_, k) => line.values[k - line.first] ?? null))];
}

function usualStep(x) {
  const widths = x
    .slice(1)
    .map((time, k) => time - x[k])
    .sort((one, other) => one - other);
  return widths[widths.length >> 1] || 1;
}

// A line must not run across a long stretch without steps, such as a night.
function withBreaks(plot, series, first, last, gaps) {
  const x = plot.data[0],
    usual = usualStep(x),
    place = (k) => plot.valToPos(x[k], "x", true);
  const breaks = x.flatMap((time, k) =>
    x[k + 1] - time > 10 * usual && k >= first - 1 && k <= last ? [[place(k), place(k + 1)]] : [],
  );
  return [...gaps, ...breaks].sort((one, other) => one[0] - other[0]);
}

function seriesOf(curve, line, k) {
  const stroke = colour(colourOf(curve, k));
  const series = { stroke, width: curve.band && k ? 0.5 : 1.5, dash: isDashed(line) ? [5, 4] : [] };
  if ((curve.dots && !k) || line.dots || line.values.length < 3) {
    return {
      ...series,
      paths: () => null,
      points: { show: true, size: k ? 8 : line.values.length < 500 ? 6 : 3, width: 0, fill: stroke },
    };
  }
  // A value between two missing ones has no line to show it.
  const alone = (plot) =>
    plot.data[k + 1].flatMap((y, at, all) => (y != null && all[at - 1] == null && all[at + 1] == null ? [at] : []));
  if (!curve.x) series.gaps = withBreaks;
  return { ...series, points: { show: false, filter: alone, size: 4, width: 0, fill: stroke } };
}

function valueRange(plot, low, high) {
  if (low == null) return [0, 1];
  const fromZero = low >= 0 && low < 0.6 * high;
  return fromZero ? [0, 1.06 * high] : uPlot.rangeNum(low, high, 0.1, true);
}

function timeAxis(curve) {
  const axis = {
    size: 26,
    space: isDated(curve) ? 64 : clamp(9 * plainNumber((curve.x ?? data.time).at(-1)).length, 45, 80),
    grid: { show: false },
    values: (plot, ticks) => ticks.map(plainNumber),
  };
  const whole = [...Array(19).keys()].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
  if (!isDated(curve)) return (curve.x ?? data.time).every(Number.isInteger) ? { ...axis, incrs: whole } : axis;
  const splits = (plot, k, min, max) =>
    dateTicks(min, max, (axis.space * (max - min) * uPlot.pxRatio) / plot.bbox.width);
  return {
    ...axis,
    size: 40,
    incrs: [...SECONDS, ...MONTHS.map((step) => step * MONTH)],
    splits,
    values: (plot, ticks) => dateLabels(ticks),
  };
}

function valueAxis(curve) {
  const compact = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 12 });
  const label = (value) =>
    Math.abs(value) >= 1e6 && Math.abs(value) < 1e15 ? compact(value) : amount(value, curve.share, 8);
  const size = (plot, labels) => 16 + 7 * Math.max(2, ...(labels ?? []).map((text) => text.length));
  const axis = { size, grid: { stroke: colour("rule"), width: 1 }, values: (plot, ticks) => ticks.map(label) };
  // Evidence runs from a few nats to thousands, on both sides of 0.
  const powers = (plot, k, min, max) =>
    [0, ...[1, 2, 3, 4, 5, 6, 7, 8].flatMap((n) => [10 ** n, -(10 ** n)])].filter((y) => min <= y && y <= max);
  return curve.is_evidence ? { ...axis, splits: powers, filter: (plot, ticks) => ticks } : axis;
}

// In place of values, a curve may have `rows`: their `count`, `labels` as pairs of a row and its text, `paint(plot)`, and
// `describe(step, row)` for the readout.
const rowsCurve = (name, x, rows) => ({ name, x, lines: [{ first: 0, values: [] }], rows });

function rowAxis({ labels }, width) {
  const texts = labels.map(([, text]) => shortened(text, width < 500 ? 11 : 22));
  const size = 14 + 7.2 * Math.max(2, ...texts.map((text) => text.length));
  return { size, grid: { show: false }, splits: () => labels.map(([row]) => row), values: () => texts };
}

// Runs `paint(context, x, y)` within the plot, where `x` and `y` turn data into pixels.
function painted(plot, paint) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  paint(
    ctx,
    (time) => plot.valToPos(time, "x", true),
    (value) => plot.valToPos(value, "y", true),
  );
  ctx.restore();
}

function drawFinding(plot, finding, withMeans) {
  const { top, height } = plot.bbox,
    scale = uPlot.pxRatio;
  painted(plot, (context, x, y) => {
    context.fillStyle = colour("accent");
    for (const time of new Set([finding.at, finding.until ?? finding.at]))
      context.fillRect(x(time) - scale / 2, top, scale, height);
    context.globalAlpha = 0.13;
    const [from, to] = finding.until === null ? finding.interval : [finding.at, finding.until];
    context.fillRect(x(from), top, x(to) - x(from), height);
    context.globalAlpha = 1;
    context.fillStyle = colour("text");
    finding.windows.forEach(([first, last], side) => {
      if (withMeans && finding.means[side] != null)
        context.fillRect(
          x(first) - 2 * scale,
          y(finding.means[side]) - scale,
          x(last) - x(first) + 4 * scale,
          2 * scale,
        );
    });
  });
}

function optionsOf(curve, width) {
  const shared = { stroke: colour("muted"), font: FONT, ticks: { stroke: colour("rule"), width: 1, size: 4 } };
  const evidence = {
    distr: 4,
    asinh: 5,
    range: (plot, low, high) => [Math.min(1.5 * low, -10), Math.max(1.5 * high, 10)],
  };
  const unbound = () => null; // the chart handles these itself, for mouse and touch alike
  return {
    legend: { show: false },
    cursor: { y: false, bind: { mousedown: unbound, dblclick: unbound } },
    scales: {
      x: { time: false },
      y: curve.rows ? { range: [0, curve.rows.count], dir: -1 } : curve.is_evidence ? evidence : { range: valueRange },
    },
    axes: [timeAxis(curve), curve.rows ? rowAxis(curve.rows, width) : valueAxis(curve)].map((axis) => ({
      ...shared,
      ...axis,
    })),
    series: [{}, ...curve.lines.map((line, k) => seriesOf(curve, line, k))],
    bands: curve.band && curve.lines.length > 2 ? [{ series: [3, 2], fill: colour("green") + "44" }] : [],
  };
}
