// A node's partners before and after as two stacks, with ribbons from those that lost to those that gained.
const STACK = 190,
  STACK_GAP = 13,
  FLOW_WIDTH = 440,
  FLOW_LEFT = 140,
  FLOW_BAR = 7;

// Rows of a partner before, one after and a share. What was lost is spread over those that gained, in proportion.
function ribbonsOf(before, after) {
  const gains = after.map((share, k) => Math.max(0, share - before[k])),
    gained = sum(gains);
  const moved = (from, to) =>
    from === to
      ? Math.min(before[from], after[from])
      : (Math.max(0, before[from] - after[from]) * gains[to]) / (gained || 1);
  return before
    .flatMap((_, from) => after.map((_, to) => [from, to, moved(from, to)]))
    .filter(([, , share]) => share > 0);
}

function flows(finding, { flows }) {
  if (!flows) return [];
  const names = flows.rows.map(([place]) => nameOf(place));
  const shares = [1, 2].map((side) => flows.rows.map((row) => row[side] / sum(flows.rows.map((each) => each[side]))));
  const edges = [FLOW_LEFT, FLOW_WIDTH - FLOW_LEFT],
    shapes = [];
  const tops = shares.map((own) =>
    own.map((_, k) => 24 + sum(own.slice(0, k).map((share) => (share ? STACK * share + STACK_GAP : 0)))),
  );
  shares.forEach((own, side) => {
    const x = edges[side] + (side ? 1 : -1) * (FLOW_BAR + 4),
      anchor = side ? "start" : "end";
    shapes.push(shape("text", { x, y: 12, class: "heading " + anchor }, SIDES[side]));
    own.forEach(
      (share, k) =>
        share &&
        shapes.push(
          shape("rect", {
            x: edges[side] - (side ? 0 : FLOW_BAR),
            y: tops[side][k],
            width: FLOW_BAR,
            height: STACK * share,
          }),
          shape(
            "text",
            { x, y: tops[side][k] + (STACK * share) / 2 + 4, class: anchor },
            `${shortened(names[k], 16)} ${percent(share)}`,
            shape("title", {}, names[k]),
          ),
        ),
    );
  });
  const bottom = Math.max(...tops.map((own, side) => own.at(-1) + STACK * shares[side].at(-1))) + 8,
    middle = FLOW_WIDTH / 2;
  for (const [from, to, share] of ribbonsOf(...shares)) {
    const [y, v, height] = [tops[0][from], tops[1][to], STACK * share],
      [x, u] = edges;
    const d = `M${x} ${y}C${middle} ${y} ${middle} ${v} ${u} ${v}v${height}C${middle} ${v + height} ${middle} ${y + height} ${x} ${y + height}z`;
    shapes.push(shape("path", { d, class: from === to ? "kept" : "moved" }));
    tops[0][from] += height;
    tops[1][to] += height;
  }
  const title = `The partners of ${nameOf(flows.node)}${finding.n_nodes > 1 ? ", the first of these nodes" : ""}`;
  const traffic = flows.role ? `all that it ${flows.role}` : "all its traffic";
  return [
    element("h3", {}, title),
    caption(`Their shares of ${traffic}. Orange is what moved, spread over those that gained.`),
    figureOf("flows", null, [FLOW_WIDTH, bottom], title + ", before and after", ...shapes),
  ];
}
