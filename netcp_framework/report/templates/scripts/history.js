// The whole history: a row of shades for each node, with the findings that name it.
const NAMED_ROWS = 30,
  LABEL_HEIGHT = 13,
  CELL_PIXELS = 3;

function meansOf(values, size) {
  return Array.from({ length: Math.ceil(values.length / size) }, (_, cell) => {
    const seen = values.slice(cell * size, (cell + 1) * size).filter((value) => value != null);
    return seen.length ? sum(seen) / seen.length : null;
  });
}

// From values to shades between 0 and 1. The few most extreme do not set the scale.
function shading(values, fromZero) {
  const sorted = Float64Array.from(values.filter((value) => value != null)).sort(),
    few = Math.floor(0.02 * sorted.length);
  const low = fromZero ? 0 : sorted[few],
    high = sorted.at(-1 - few) > low ? sorted.at(-1 - few) : sorted.at(-1);
  return (value) => (high > low ? clamp((value - low) / (high - low), 0, 1) : fromZero ? 0 : 0.5);
}

function paintShades(plot, rows) {
  const { left, top, width, height } = plot.bbox,
    { x } = nodes,
    step = usualStep(x),
    columns = Math.ceil(width / uPlot.pxRatio);
  // Cells of nearly a week would beat against the weekdays.
  let size = Math.max(1, Math.round((CELL_PIXELS * (plot.series[0].idxs[1] - plot.series[0].idxs[0])) / columns));
  if (step === DAY && size > 1) size = 7 * Math.ceil(size / 7);
  const cellAt = Array.from({ length: columns }, (_, column) => {
    const time = plot.posToVal(column + 0.5, "x"),
      k = plot.valToIdx(time);
    return Math.abs(time - x[k]) > 5 * step ? -1 : Math.floor(k / size);
  });
  const cells = rows.map((row) => meansOf(row, size)),
    all = cells.flat().filter((value) => value != null);
  const fromZero =
    all.every((value) => value >= 0) &&
    cells.some((row) => Math.min(...row.map((value) => value ?? Infinity)) < 0.5 * Math.max(...row));
  const shared = data.kind === "matches" && shading(all, false),
    image = new ImageData(columns, rows.length);
  const ink = colour("ink")
    .match(/\w\w/g)
    .map((hex) => parseInt(hex, 16));
  cells.forEach((row, at) => {
    const shade = shared || shading(row, fromZero);
    cellAt.forEach((cell, column) => {
      if (row[cell] != null) image.data.set([...ink, 12 + 215 * shade(row[cell])], 4 * (at * columns + column));
    });
  });
  const sheet = element("canvas", { width: columns, height: rows.length });
  sheet.getContext("2d").putImageData(image, 0, 0);
  painted(plot, (context) => {
    context.imageSmoothingEnabled = false;
    context.drawImage(sheet, left, top, width, height);
  });
}

// A tick where a finding begins, and a line while it lasts.
function paintFindings(plot, findings, rowOf, edges) {
  const scale = uPlot.pxRatio;
  painted(plot, (context, x, y) => {
    context.fillStyle = colour("text") + "55";
    for (const row of edges) context.fillRect(plot.bbox.left, Math.round(y(row)), plot.bbox.width, scale);
    context.fillStyle = colour("mark");
    const height = Math.max(y(1) - y(0), 5 * scale);
    for (const { at, until, nodes: places } of findings) {
      for (const place of places.filter((each) => rowOf.has(each))) {
        const middle = y(rowOf.get(place) + 0.5);
        context.fillRect(x(at) - 1.5 * scale, middle - height / 2, 3 * scale, height);
        if (until !== null) context.fillRect(x(at), middle - scale / 2, x(until) - x(at), scale);
      }
    }
  });
}

if (data.overview) {
  const { order, bands } = data.overview,
    rowOf = new Map(order.map((place, row) => [place, row]));
  const isFew = order.length <= NAMED_ROWS,
    height = isFew ? 16 * order.length : clamp(3 * order.length, 280, 440);
  const edges = bands.map((_, k) => sum(bands.slice(0, k).map(([, size]) => size)));
  const labels = isFew
    ? order.map((place, row) => [row + 0.5, nameOf(place)])
    : bands.flatMap(([name, size], k) =>
        (size * height) / order.length >= LABEL_HEIGHT ? [[edges[k] + size / 2, name]] : [],
      );
  const chart = new Chart(document.querySelector("#history .chart"), height + 60, {
    onZoom: zoomAll,
    onPick: (time, row) => {
      go({ view: "lookup", node: nodes.labels[order[row]], around: null });
      byId("node-name").scrollIntoView({ block: "nearest" });
    },
  });
  follow(["from", "to", "variable", ...FILTERS], () => {
    const lines = linesOf(state.variable),
      rows = order.map((place) => totalOf(place, lines)),
      marks = filteredFindings();
    const paint = (plot) => {
      paintShades(plot, rows);
      paintFindings(plot, marks, rowOf, edges.slice(1));
    };
    const describe = (step, row) => `${nameOf(order[row])}: ${amount(rows[row][step], nodes.share)}`;
    chart.show(rowsCurve(totalName(lines) + overSteps(), nodes.x, { count: order.length, labels, paint, describe }), {
      range: chosenRange(),
      marks,
    });
    document.querySelectorAll("#history select").forEach((select) => (select.value = lines[0][0]));
  });
}
