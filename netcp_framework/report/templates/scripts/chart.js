// A chart in a figure, with a title, a readout, and zoom by dragging, by buttons and by keys.
const charts = [];

class Chart {
  constructor(figure, height, onDraw = () => {}) {
    Object.assign(this, { height, onDraw, title: element("span"), readout: element("p", { class: "readout" }) });
    const actions = [
      ["←", "Earlier", () => this.zoom(1, -0.4)],
      ["→", "Later", () => this.zoom(1, 0.4)],
      ["+", "Zoom in", () => this.zoom(0.5)],
      ["−", "Zoom out", () => this.zoom(2)],
      ["All", "Show all", () => this.zoom(Infinity)],
    ];
    const buttons = actions.map(([sign, label, onclick]) =>
      Object.assign(element("button", { "aria-label": label, title: label }, sign), { onclick }));
    this.holder = element("div", { class: "plot", tabindex: 0, role: "group" });
    this.holder.addEventListener("keydown", (event) => this.press(event));
    const caption = element("figcaption", {}, this.title, element("span", { class: "zoom" }, ...buttons));
    figure.append(caption, this.holder, this.readout);
    new ResizeObserver(() => this.plot?.width !== this.holder.clientWidth && this.draw()).observe(this.holder);
    charts.push(this);
  }

  // With a finding, it opens on the steps around that, unless asked for the whole.
  show(curve, finding = null, whole = false) {
    Object.assign(this, { curve, finding, columns: columnsOf(curve), range: null });
    this.hasMeans = finding !== null && curve === data.curves[finding.curve];
    if (finding && !whole) {
      const x = this.columns[0], margin = Math.max(2 * (finding.last - finding.start), 12 * (x[1] - x[0]));
      this.range = [Math.max(x[0], finding.start - margin), Math.min(x.at(-1), finding.last + margin)];
    }
    this.title.textContent = capitalised(curve.name);
    const keys = "The arrow keys read its values, plus and minus zoom, and Escape shows all.";
    this.holder.setAttribute("aria-label", `A chart of ${curve.name} by ${curve.axis ?? "time"}. ${keys}`);
    this.draw();
  }

  draw() {
    if (!this.curve || !this.holder.clientWidth) return;
    const drawn = (plot) => {
      if (plot !== this.plot) return;
      if (this.finding) drawFinding(plot, this.finding, this.hasMeans);
      this.range = [plot.scales.x.min, plot.scales.x.max];
      this.onDraw(plot);
    };
    const hooks = { draw: [drawn], setCursor: [(plot) => this.read(plot.cursor.idx)] };
    const size = { width: this.holder.clientWidth, height: this.holder.clientWidth < 500 ? 200 : this.height };
    this.plot?.destroy();
    this.plot = new uPlot({ ...optionsOf(this.curve), ...size, hooks }, this.columns, this.holder);
    if (this.range) this.plot.setScale("x", { min: this.range[0], max: this.range[1] });
    this.read(null);
  }

  // The readout is the legend too.
  read(step) {
    const { curve, columns } = this;
    const key = (name, text) => element("span", {}, element("i", { class: name }), text);
    const value = (k) => (step == null ? "" : " " + amount(columns[k + 1][step], curve.share, 7));
    const parts = curve.lines.map((line, k) => key(line.name, line.name + value(k)));
    if (this.hasMeans) parts.push(key("means", "means before and after"));
    if (step != null) {
      const x = columns[0][step];
      parts.unshift(element("span", {}, element("b", {}, curve.axis ? `${curve.axis} ${x}` : when(x))));
    }
    this.readout.replaceChildren(...parts);
  }

  // Scales the range around the readout, the finding or its middle, and moves it by a share of its width.
  zoom(factor, shift = 0) {
    const x = this.columns[0], [low, high] = this.range;
    const width = Math.min(Math.max((high - low) * factor, (x.at(-1) - x[0]) / x.length), x.at(-1) - x[0]);
    const focus = factor < 1 ? x[this.plot.cursor.idx] ?? this.finding?.at : null;
    const middle = (focus != null && focus >= low && focus <= high ? focus : (low + high) / 2) + shift * width;
    const min = Math.min(Math.max(middle - width / 2, x[0]), x.at(-1) - width);
    this.plot.setScale("x", { min, max: min + width });
  }

  press(event) {
    const move = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2, Escape: Infinity }[event.key];
    if (event.target !== this.holder || event.ctrlKey || event.metaKey || event.altKey || !(move || factor)) return;
    event.preventDefault();
    if (factor) return this.zoom(factor);
    const [first, last] = this.plot.series[0].idxs;
    const step = Math.min(Math.max((this.plot.cursor.idx ?? first - 1) + move, first), last);
    this.readout.setAttribute("aria-live", "polite");
    this.plot.setCursor({ left: Math.max(0, this.plot.valToPos(this.columns[0][step], "x")), top: 1 });
  }
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => charts.forEach((chart) => chart.draw()));
