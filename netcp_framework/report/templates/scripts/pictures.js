// The picture that belongs to one type of finding. Each gives no element where the finding has no numbers for it.
const STRIP = [440, 110],
  STRIP_LEFT = 50;

// It is drawn once it is in the page, and so has a width.
function chartFigure(curve, options) {
  const figure = element("figure", { class: "chart" });
  new Chart(figure, 220).show(curve, options);
  return figure;
}

function handover(finding) {
  if (finding.type !== "replaced" || finding.nodes.length < 2 || !nodes.lines.length) return [];
  const lines = finding.nodes.slice(0, 2).map((place) => ({ name: nameOf(place), first: 0, values: totalOf(place) }));
  return [
    chartFigure(
      { name: `the handover: ${totalName()}${overSteps()}`, x: nodes.x, lines },
      { finding, range: around(finding, nodes.x) },
    ),
  ];
}

function scatters(finding, { scatter }) {
  if (!scatter) return [];
  const box = [260, 200],
    names = scatter.pair.map(nameOf),
    dots = scatter.dots.map((side) => side.filter((dot) => !dot.includes(null)));
  const draw = (side) => {
    // Each side has its own scales, since a correlation has none.
    const [x, y] = [
      [26, box[0] - 8],
      [box[1] - 24, 8],
    ].map((ends, axis) =>
      linear(
        dots[side].map((dot) => dot[axis]),
        ...ends,
      ),
    );
    return figureOf(
      "scatter",
      sideTitle(finding, side),
      box,
      `The moves of ${names.join(" against those of ")}, ${SIDES[side].toLowerCase()}`,
      ...dots[side].map((dot) => shape("circle", { cx: x(dot[0]), cy: y(dot[1]), r: 2.2, class: side ? "after" : "" })),
      shape("text", { x: box[0] / 2, y: box[1] - 6 }, shortened(names[0], 30)),
      shape("text", { transform: `translate(14 ${box[1] / 2}) rotate(-90)` }, shortened(names[1], 26)),
    );
  };
  return [
    element("h3", {}, `How ${names.join(" and ")} move`),
    caption("Each dot is one step's move of both. The closer to a line, the stronger the correlation."),
    pair(draw),
  ];
}

// Which rows a picture is of.
const sliceOf = ({ of = [], within }) =>
  (of.length ? ` at ${of.map(nameOf).join(" – ")}` : "") + (within ? `, with ${within}` : "");

function boxes(finding, { spread }) {
  if (!spread) return [];
  const x = linear(spread.quantiles.flat(), STRIP_LEFT + 30, STRIP[0] - 30);
  const shapes = spread.quantiles.flatMap((values, side) => {
    const [least, low, median, high, most] = values.map(x),
      y = 20 + 50 * side,
      name = side ? "after" : "";
    const ticks =
      most - least < 70
        ? [
            [0, "end"],
            [4, "start"],
          ]
        : [[0, ""], ...(Math.min(median - least, most - median) > 40 ? [[2, ""]] : []), [4, ""]];
    return [
      shape("text", { x: 6, y: y + 4, class: "heading start" }, SIDES[side]),
      shape("rect", { x: low, y: y - 9, width: Math.max(1, high - low), height: 18, class: name }),
      shape("path", { d: `M${least} ${y - 5}v10m0 -5H${low}M${high} ${y}H${most}m0 -5v10M${median} ${y - 9}v18` }),
      ...ticks.map(([k, anchor]) => shape("text", { x: x(values[k]), y: y + 24, class: anchor }, amount(values[k]))),
    ];
  });
  return [
    element("h3", {}, `The spread of ${spread.name}${sliceOf(spread)}`),
    caption("A box holds the middle half, with the median in it. The whiskers hold nine in ten."),
    figureOf("boxes", null, STRIP, `The spread of ${spread.name}, before and after`, ...shapes),
  ];
}

// Two bars for each of some names.
function pairedBars(title, words, names, sides, format) {
  const width = linear([0, ...sides.flat()], 0, 75);
  const bar = (value, side) =>
    element("div", {}, element("i", { class: side ? "after" : "", style: `width:${width(value)}%` }), format(value));
  const rows = names.map((name, k) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      element("td", {}, ...sides.map((values, side) => bar(values[k], side))),
    ),
  );
  return [
    element("h3", {}, title),
    caption(`${words}: before in blue, and after in orange.`),
    element("table", { class: "bars" }, ...rows),
  ];
}

function rhythms(finding, { rhythm }) {
  return rhythm
    ? pairedBars("The rhythm", `Mean ${totalName(linesOf(finding.variable))}`, rhythm.phases, rhythm.means, (value) =>
        amount(value),
      )
    : [];
}

function mixes(finding, { mix }) {
  return mix
    ? pairedBars(`The mix of ${mix.name}${sliceOf(mix)}`, "Each one's share", mix.categories, mix.shares, (share) =>
        amount(share, true),
      )
    : [];
}
