// A watch's incidents as bars, in a lane for the nodes that they befell.
if (data.incidents) {
  const { lanes, bars } = data.incidents,
    x = data.time ?? data.curves[0].x,
    reach = (x.at(-1) - x[0]) / 150;
  const barAt = (time, lane) =>
    bars.findLast(
      (bar) => bar.lane === lane && (bar.from ?? bar.to - 5 * reach) - reach <= time && time <= bar.to + reach,
    );
  const chart = new Chart(byId("incidents"), 22 * lanes.length + 60, {
    onZoom: zoomAll,
    onPick: (time, lane) => barAt(time, lane)?.finding && chart.onMark(findingOf(barAt(time, lane).finding)),
  });
  const paint = (plot) =>
    painted(plot, (context, left, top) => {
      const scale = uPlot.pxRatio;
      for (const bar of bars) {
        const [from, to] = [left(bar.from ?? bar.to - 5 * reach) - 2 * scale, left(bar.to) + 2 * scale],
          [high, low] = [top(bar.lane + 0.2), top(bar.lane + 0.8)];
        const fill = colour({ critical: "accent", warning: "gold" }[bar.severity] ?? "ink"),
          fading = context.createLinearGradient(from, 0, to, 0);
        fading.addColorStop(0, fill + (bar.from === null ? "00" : ""));
        fading.addColorStop(1, fill);
        context.fillStyle = fading;
        context.globalAlpha = bar.open ? 1 : 0.55;
        context.fillRect(from, high, to - from, low - high);
      }
    });
  const describe = (step, lane) => {
    const bar = barAt(x[step], lane);
    return bar ? `${capitalised(bar.severity)}${bar.open ? ", still open" : ""}: ${bar.text}` : lanes[lane];
  };
  const rows = { count: lanes.length, labels: lanes.map((who, lane) => [lane + 0.5, who]), paint, describe };
  follow(["from", "to"], () => chart.show(rowsCurve("incidents", x, rows), { range: chosenRange() }));
}
