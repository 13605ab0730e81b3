// A finding's nodes and their neighbours, in one layout for before and after.
const BOX = [360, 260],
  MARGIN = 24,
  ROUNDS = 120,
  FARTHEST = 2.5;
const LETTER = 6.2,
  LINE = 13,
  MOST_LABELS = 8;

// The lengths of the shortest paths, by Floyd and Warshall. Busy nodes need room, so their ties are longer.
function distancesOf(size, ties) {
  const degree = Array(size).fill(0);
  for (const end of ties.flatMap((tie) => tie.slice(0, 2))) degree[end]++;
  const distance = degree.map((_, i) => degree.map((_, j) => (i === j ? 0 : Infinity)));
  for (const [i, j] of ties) distance[i][j] = distance[j][i] = Math.sqrt(1 + Math.min(degree[i], degree[j]));
  const farthest = FARTHEST * Math.max(...distance.flat().filter(Number.isFinite)); // or separate parts would shrink to dots
  for (const via of degree.keys()) {
    for (const row of distance) row.forEach((length, j) => (row[j] = Math.min(length, row[via] + distance[via][j])));
  }
  return distance.map((row) => row.map((length) => Math.min(length, farthest)));
}

// Points whose distances follow those in the graph, by stress majorisation from a spiral.
function layoutOf(size, ties) {
  const distance = distancesOf(size, ties);
  const points = distance.map((_, k) => [Math.cos, Math.sin].map((turn) => Math.sqrt(k) * turn(2.4 * k)));
  for (let round = 0; round < ROUNDS; round++) {
    points.forEach((point, i) => {
      const total = [0, 0],
        weights = distance[i].map((length) => (length ? length ** -2 : 0));
      points.forEach((other, j) => {
        const stretch = distance[i][j] / (Math.hypot(point[0] - other[0], point[1] - other[1]) || 1);
        for (const axis of [0, 1]) total[axis] += weights[j] * (other[axis] + stretch * (point[axis] - other[axis]));
      });
      points[i] = total.map((each) => each / sum(weights));
    });
  }
  const scales = BOX.map((length, axis) =>
    linear(
      points.map((point) => point[axis]),
      MARGIN,
      length - MARGIN,
    ),
  );
  return points.map((point) => point.map((value, axis) => Math.round(scales[axis](value))));
}

// Maps the range of some values onto `from` to `to`.
function linear(values, from, to) {
  const low = Math.min(...values),
    high = Math.max(...values);
  return (value) => from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5);
}

// The first names, above their nodes, but for those that would cover another.
function labelsOf(names, points) {
  const placed = [];
  names.slice(0, MOST_LABELS).forEach((name, k) => {
    const text = shortened(name, 18),
      half = (LETTER * text.length) / 2,
      [x, y] = [clamp(points[k][0], half, BOX[0] - half), points[k][1] - 12];
    if (placed.every((other) => Math.abs(y - other.y) > LINE || Math.abs(x - other.x) > half + other.half))
      placed.push({ text, x, y, half });
  });
  return placed.map(({ text, x, y }) => shape("text", { x, y }, text));
}

function drawings(finding, { drawing, named, measure = nodes?.measure }) {
  if (!drawing) return [];
  const { ties, affected, directed } = drawing,
    points = layoutOf(drawing.nodes.length, ties),
    isFixed = data.kind === "series";
  const names = drawing.nodes.map(([place]) => nameOf(place)),
    own = drawing.nodes.map((row) => row.slice(-2));
  const size = linear([0, ...own.flat()], 0, 1),
    strength = linear([0, ...ties.flatMap((tie) => tie.slice(2))], 0, isFixed ? 0.05 : 1);
  const who = named ? "The affected nodes" : "The nodes that moved most";
  // A directed tie bends clockwise, so that the two directions lie apart.
  const path = ([x, y], [u, v], bend = directed ? 0.12 : 0) =>
    `M${x} ${y}Q${(x + u) / 2 + bend * (v - y)} ${(y + v) / 2 - bend * (u - x)} ${u} ${v}`;
  const draw = (side) => {
    const lines = ties
      .filter((tie) => tie[2 + side])
      .map((tie) =>
        shape("path", {
          d: path(points[tie[0]], points[tie[1]]),
          "stroke-width": 0.4 + 2.6 * Math.sqrt(strength(tie[2 + side])),
          class: tie[3 - side] ? "" : "only",
        }),
      );
    const dots = points.map(([cx, cy], k) =>
      shape(
        "circle",
        {
          cx,
          cy,
          r: 2.5 + (points.length > 15 ? 5 : 8.5) * Math.sqrt(size(own[k][side] ?? 0)),
          class: `${k < affected ? "affected" : ""} ${own[k][side] === 0 ? "idle" : ""}`,
        },
        shape("title", {}, `${names[k]}: ${amount(own[k][side])}`),
      ),
    );
    const label = `${who} and their neighbours ${SIDES[side].toLowerCase()}, with ${lines.length} ties`;
    return figureOf("drawing", sideTitle(finding, side), BOX, label, ...lines, ...dots, ...labelsOf(names, points));
  };
  const tieWords = isFixed
    ? ""
    : ` The strongest ties are drawn${directed ? ", running clockwise" : ""}; orange ones are on that side only.`;
  return [
    element("h3", {}, `${who}, and their neighbours`),
    caption(`They are orange, and a node's size follows its ${measure}.${tieWords}`),
    pair(draw),
  ];
}

function figureOf(name, title, box, label, ...shapes) {
  const picture = shape("svg", { viewBox: `0 0 ${box.join(" ")}`, role: "img", "aria-label": label }, ...shapes);
  return element("figure", { class: "picture " + name }, title && element("figcaption", {}, ...title), picture);
}
