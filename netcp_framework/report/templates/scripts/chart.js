// A chart in a figure, with a title, a readout, markers, and zoom by dragging, by buttons and by keys.
const charts = new Set(),
  LEAST_DRAG = 8;

// The steps around a finding, within those of `x`.
function around(finding, x) {
  const [first, last] = [finding.windows[0][0], finding.windows[1][1]],
    margin = Math.max(last - first, 12 * usualStep(x));
  return [Math.max(x[0], first - margin), Math.min(x.at(-1), last + margin)];
}

class Chart {
  // `onZoom(range)` takes over the reader's zoom, `onMark(finding)` a marker's click, and `onPick(time, row)` any other.
  constructor(figure, height, handlers = {}) {
    Object.assign(this, { height, title: element("span"), readout: element("p", { class: "readout" }) }, handlers);
    const actions = [
      ["←", "Earlier", () => this.zoom(1, -0.4)],
      ["→", "Later", () => this.zoom(1, 0.4)],
      ["+", "Zoom in", () => this.zoom(0.5)],
      ["−", "Zoom out", () => this.zoom(2)],
      ["All", "Show all", () => this.zoom(Infinity)],
    ];
    const buttons = actions.map(([sign, label, onclick]) =>
      Object.assign(element("button", { "aria-label": label, title: label }, sign), { onclick }),
    );
    this.markers = element("div", { class: "markers" });
    this.holder = element("div", { class: "plot", tabindex: 0, role: "group" }, this.markers);
    this.holder.addEventListener("keydown", (event) => this.press(event));
    figure.append(
      element("figcaption", {}, this.title, element("span", { class: "zoom" }, ...buttons)),
      this.holder,
      this.readout,
    );
    new ResizeObserver(() => this.plot?.width !== this.holder.clientWidth && this.draw()).observe(this.holder);
    charts.add(this);
  }

  onZoom(range) {
    this.range = range;
    this.plot.setScale("x", this.limits);
  }

  onMark(finding) {
    go(stateOf(cardHash(finding)));
    reveal();
  }

  // The `finding` is drawn, the `marks` are findings that get markers, and `dashed` are further times.
  show(curve, { finding = null, range = null, marks = [], dashed = [] } = {}) {
    Object.assign(this, { curve, finding, range, marks, dashed, columns: columnsOf(curve) });
    this.hasMeans = finding !== null && curve === data.curves[finding.curve];
    this.title.textContent = capitalised(curve.name);
    const keys = "The arrow keys read its values, plus and minus zoom, and Escape shows all.";
    this.holder.setAttribute("aria-label", `A chart of ${curve.name} by ${curve.axis ?? "time"}. ${keys}`);
    this.draw();
  }

  get whole() {
    const x = this.columns[0];
    return x.length > 1 ? [x[0], x.at(-1)] : [x[0] - GRAIN, x[0] + GRAIN];
  }

  get limits() {
    const [min, max] = this.range ?? this.whole;
    return { min, max };
  }

  draw() {
    if (!this.curve || !this.holder.clientWidth) return;
    const drawn = (plot) => {
      if (plot !== this.plot) return;
      this.curve.rows?.paint(plot);
      if (this.finding) drawFinding(plot, this.finding, this.hasMeans);
      drawMarkers(plot, this.markers, this.marks, this.finding, (finding) => this.onMark(finding));
      this.markers.append(...dashedStems(plot, this.dashed));
    };
    const hooks = { draw: [drawn], setCursor: [(plot) => this.read(plot.cursor.idx)] },
      width = this.holder.clientWidth;
    const height = width < 500 && !this.curve.rows ? 200 : this.height,
      old = this.plot;
    this.plot = new uPlot({ ...optionsOf(this.curve, width), width, height, hooks }, this.columns, this.holder);
    old?.destroy();
    this.plot.batch(() => this.plot.setScale("x", this.limits));
    this.plot.over.onpointerdown = (event) => this.drag(event);
    this.plot.over.ondblclick = () => this.zoom(Infinity);
    this.read(null);
  }

  // The readout is the legend too.
  read(step) {
    const { curve, columns, plot } = this;
    const key = (name, isDashed, text) =>
      element(
        "span",
        {},
        element("i", { style: `border-top:2px ${isDashed ? "dashed" : "solid"} var(--${name})` }),
        text,
      );
    const value = (k) => (step == null ? "" : " " + amount(columns[k + 1][step], curve.share, 7));
    const parts = curve.rows
      ? []
      : curve.lines.map((line, k) => key(colourOf(curve, k), isDashed(line), line.name + value(k)));
    if (this.hasMeans) parts.push(key("text", false, "before and after"));
    if (step != null) {
      const x = columns[0][step];
      parts.unshift(element("span", {}, element("b", {}, curve.axis ? `${curve.axis} ${x}` : when(x))));
      if (curve.rows) parts.push(curve.rows.describe(step, this.rowAt(plot.cursor.top)));
    }
    this.readout.replaceChildren(...parts);
  }

  rowAt(top) {
    return clamp(Math.floor(this.plot.posToVal(top, "y")), 0, this.curve.rows.count - 1);
  }

  // A drag zooms. A tap only moves the readout, unless it picks a row.
  drag(down) {
    if (down.button) return;
    const { plot } = this,
      { over } = plot,
      box = over.getBoundingClientRect();
    const ends = (event) =>
      [down, event].map(({ clientX }) => clamp(clientX - box.left, 0, box.width)).sort((a, b) => a - b);
    const select = ([left, right]) => plot.setSelect({ left, width: right - left, top: 0, height: box.height }, false);
    over.setPointerCapture(down.pointerId);
    over.onpointermove = (event) => select(ends(event));
    over.onpointerup = over.onpointercancel = (event) => {
      over.onpointermove = over.onpointerup = over.onpointercancel = null;
      select([0, 0]);
      if (event.type === "pointercancel") return;
      const [left, right] = ends(event),
        top = down.clientY - box.top;
      if (right - left >= LEAST_DRAG) return this.zoomTo(plot.posToVal(left, "x"), plot.posToVal(right, "x"));
      plot.setCursor({ left, top });
      this.onPick?.(plot.posToVal(left, "x"), this.rowAt(top));
    };
  }

  // Scales the range around the readout, the finding or its middle, and moves it by a share of its width.
  zoom(factor, shift = 0) {
    const { min, max } = this.limits,
      focus = factor < 1 ? (this.columns[0][this.plot.cursor.idx] ?? this.finding?.at) : null;
    const middle = (focus != null && focus >= min && focus <= max ? focus : (min + max) / 2) + shift * (max - min);
    const half = Math.min((max - min) * factor, this.whole[1] - this.whole[0]) / 2;
    this.zoomTo(middle - half, middle + half);
  }

  // At least two steps show. The range is null for all of them.
  zoomTo(low, high) {
    const [first, last] = this.whole,
      width = Math.max(high - low, 2 * usualStep(this.columns[0]));
    const min = clamp((low + high - width) / 2, first, last - width);
    this.onZoom(width < (last - first) * (1 - 1e-6) ? [min, min + width] : null);
  }

  press(event) {
    const move = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2, Escape: Infinity }[event.key];
    if (event.target !== this.holder || event.ctrlKey || event.metaKey || event.altKey || !(move || factor)) return;
    event.preventDefault();
    if (factor) return this.zoom(factor);
    const [first, last] = this.plot.series[0].idxs;
    const step = clamp((this.plot.cursor.idx ?? first - 1) + move, first, last);
    this.readout.setAttribute("aria-live", "polite");
    this.plot.setCursor({ left: Math.max(0, this.plot.valToPos(this.columns[0][step], "x")), top: 1 });
  }
}

const redraw = () => charts.forEach((chart) => chart.draw());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
