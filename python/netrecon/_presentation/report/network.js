"use strict";
// The network on a Bokeh canvas. Lengths are in the layout's units, unless they are said to be pixels.

const data = JSON.parse(document.getElementById("data").textContent);
const range = (n) => [...Array(n).keys()];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const extent = (values) => values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
const nodes = range(data.names.length);
const probability = (layer, k) => layer.columns[0][1][k];
const weight = (layer, k) => layer.columns[1][1][k];
const ends = (layer, k) => [layer.source[k], layer.target[k]];

class Network {
  static FONT = "Helvetica, Arial, sans-serif";
  static FONT_SIZE = nodes.length > 40 ? 11 : 13;
  static MOST_NAMED = 130;

  constructor(element) {
    this.element = element;
    this.plot = Bokeh.Plotting.figure({
      sizing_mode: "stretch_both", min_border: 0, outline_line_color: null, toolbar_location: null,
      x_axis_type: null, y_axis_type: null, x_range: [0, 1], y_range: [0, 1], lod_threshold: 5000,
      tools: [new Bokeh.PanTool(), new Bokeh.WheelZoomTool({ modifiers: { ctrl: true } })],
    });
    this.plot.toolbar.active_scroll = this.plot.toolbar.tools[1];
    this.lines = this.add("multi_line", ["xs", "ys", "line_color", "line_alpha", "line_width"]);
    this.heads = this.add("patches", ["xs", "ys", "fill_color", "fill_alpha"], { line_color: null });
    this.dots = this.add("scatter", ["x", "y", "size", "fill_color", "line_color", "line_width"]);
    this.pies = this.add("wedge", ["x", "y", "radius", "start_angle", "end_angle", "fill_color"], { line_color: null });
    const font = { text_font: Network.FONT, text_font_size: `${Network.FONT_SIZE}px`, text_align: "center", text_baseline: "middle" };
    this.plates = this.add("rect", ["x", "y", "width", "height"], { fill_color: "white", fill_alpha: 0.75, line_color: null });
    this.labels = this.add("text", ["x", "y", "text"], { ...font, text_color: data.ink });
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `${Network.FONT_SIZE}px ${Network.FONT}`;
    this.across = data.x;
    this.resize();
    this.plot.x_range.change.connect(() => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.draw(this.scene), 120);
    });
  }

  // Add a glyph, and return the function that replaces its rows.
  add(glyph, names, fixed = {}) {
    const columns = (rows) => Object.fromEntries(names.map((name, c) => [name, rows.map((row) => row[c])]));
    const source = new Bokeh.ColumnDataSource({ data: columns([]) });
    this.plot[glyph]({ source, ...Object.fromEntries(names.map((field) => [field, { field }])), ...fixed });
    return Object.assign((rows) => (source.data = columns(rows)), { source });
  }

  // Pixels to the unit.
  get scale() {
    return this.element.clientWidth / (this.plot.x_range.end - this.plot.x_range.start);
  }

  look(x, y, scale) {
    const [w, h] = [this.element.clientWidth / scale / 2, this.element.clientHeight / scale / 2];
    this.plot.x_range.setv({ start: x - w, end: x + w });
    this.plot.y_range.setv({ start: y - h, end: y + h });
  }

  fit(chosen, closest = 2) {
    const [[left, right], [low, high]] = [data.x, data.y].map((axis) => extent(chosen.map((i) => axis[i])));
    const { clientWidth: w, clientHeight: h } = this.element;
    const scale = Math.min((w - Math.min(120, w / 7)) / (right - left), (h - 56) / (high - low), closest);
    if (scale > 0) this.look((left + right) / 2, (low + high) / 2, scale);
  }

  // The layout stretches a little, to fill the window.
  resize() {
    const [[left, right], [low, high]] = [this.across, data.y].map(extent);
    const room = (this.element.clientWidth - 120) / (this.element.clientHeight - 56);
    const stretch = clamp((room * (high - low)) / (right - left) || 1, 0.85, 1.3);
    data.x = this.across.map((x) => x * stretch);
    this.fit(nodes);
    if (this.scene) this.draw(this.scene);
  }

  zoom(factor) {
    const { x_range: x, y_range: y } = this.plot;
    this.look((x.start + x.end) / 2, (y.start + y.end) / 2, this.scale * factor);
  }

  sees(i) {
    const { x_range: x, y_range: y } = this.plot;
    return data.x[i] > x.start && data.x[i] < x.end && data.y[i] > y.start && data.y[i] < y.end;
  }

  // A loop is a ring on its node. A directed edge bends to its right, so that the two of a pair are apart.
  path(i, j, head) {
    const [x, y, r] = [data.x[i], data.y[i], this.radius];
    const curve = (point) => [0, 1].map((axis) => range(15).map((step) => point(step / 14)[axis]));
    if (i === j) return curve((t) => [x + 0.8 * r * Math.sin(2 * Math.PI * t), y + r * (1 - 0.8 * Math.cos(2 * Math.PI * t))]);
    if (!this.scene.layer.directed) return [[x, data.x[j]], [y, data.y[j]]];
    const angle = Math.atan2(data.y[j] - y, data.x[j] - x) + Math.atan(0.25);
    const back = (length, turn = 0) => [
      data.x[j] - r * Math.cos(angle) - length * Math.cos(angle + turn),
      data.y[j] - r * Math.sin(angle) - length * Math.sin(angle + turn),
    ];
    const [dx, dy] = [back(0.8 * head)[0] - x, back(0.8 * head)[1] - y];
    const corners = [back(0), back(head, 0.4), back(head, -0.4)];
    const line = curve((t) => [x + t * (dx + 0.25 * (1 - t) * dy), y + t * (dy - 0.25 * (1 - t) * dx)]);
    return [...line, corners.map((c) => c[0]), corners.map((c) => c[1])];
  }

  // A scene has a layer's `strong` and `faint` pairs, the pairs `behind` it, the nodes that are `marked`, and those `near` them.
  draw(scene) {
    this.scene = scene;
    const { layer, strong, faint, behind, marked, near } = scene;
    const [scale, seen] = [this.scale, nodes.filter((i) => this.sees(i))];
    if (!(scale > 0)) return; // The window has no room, for now.
    const pixels = clamp(data.radius * Math.min(scale, scale ** 0.6), 1.2, 12);
    this.radius = pixels / scale;
    const inView = Math.max(1, (strong.length * seen.length) / nodes.length);
    const widest = clamp(0.06 * Math.sqrt((this.element.clientWidth * this.element.clientHeight) / inView), 0.5, Math.max(2.5, 0.4 * pixels));
    const faintest = clamp(0.9 - 0.5 * Math.log10(inView / 50), 0.25, 0.9);
    const shade = clamp(0.16 - 0.06 * Math.log10((faint.length + behind.length + 1) / 50), 0.03, 0.16);
    const [lines, heads, busy] = [[], [], nodes.map(() => [])]; // `busy` has the bearings of each node's edges.
    this.targets = [];
    for (const [i, j] of behind) lines.push([...this.path(i, j, 0).slice(0, 2), data.ink, shade, 0.8]);
    for (const k of faint) {
      const [xs, ys] = this.path(...ends(layer, k), 0);
      lines.push([xs, ys, data.ink, shade, 0.7]);
      this.targets.push([k, xs, ys, 3]);
    }
    for (const k of strong) {
      const size = clamp(weight(layer, k) / layer.limit, -1, 1);
      const colour = data.weightColours[Math.round(((size + 1) / 2) * (data.weightColours.length - 1))];
      const alpha = faintest + (1 - faintest) * size ** 2;
      const [i, j] = ends(layer, k);
      const [xs, ys, ...head] = this.path(i, j, Math.min(1.3 * pixels + 1, 4 + 2 * widest) / scale);
      lines.push([xs, ys, colour, alpha, Math.max(0.4, widest * probability(layer, k) * (i === j ? 0.6 : 1))]);
      if (head.length) heads.push([...head, colour, alpha]);
      this.targets.push([k, xs, ys, 0]);
      const angle = Math.atan2(data.y[j] - data.y[i], data.x[j] - data.x[i]);
      if (i === j) busy[i].push([Math.PI / 2, 4]);
      else busy[i].push([angle, size ** 2]), busy[j].push([angle + Math.PI, size ** 2]);
    }
    this.lines(lines);
    this.heads(heads);
    this.drawNodes(pixels, marked, near);
    this.drawNames(seen, marked, near, busy);
  }

  drawNodes(pixels, marked, near) {
    const lit = (i) => !marked.size || marked.has(i) || near.has(i);
    const colour = (i, group) => data.groupColours[group] + (lit(i) ? "" : "40");
    this.dots([...nodes.filter((i) => !lit(i)), ...nodes.filter(lit)].map((i) => [
      data.x[i], data.y[i], 2 * Math.max(pixels, marked.size && lit(i) ? 3.5 : 0), colour(i, data.groups[i]),
      marked.has(i) ? data.ink : "white", marked.has(i) ? 2 : pixels > 3 ? 0.1 * pixels : 0,
    ]));
    const pies = [];
    for (const i of pixels > 3 ? nodes.filter(lit) : []) {
      let angle = Math.PI / 2;
      for (const [group, share] of (data.shares[i] ?? []).filter(([group]) => group !== data.groups[i]))
        pies.push([data.x[i], data.y[i], 0.92 * this.radius, angle, (angle += 2 * Math.PI * share), colour(i, group)]);
    }
    this.pies(pies);
  }

  // Each name goes beside its node, where it covers least and away from strong edges. One that would cover another is left out.
  drawNames(seen, marked, near, busy) {
    const [scale, r, { degree }, { x_range: view }] = [this.scale, this.radius, this.scene, this.plot];
    const rank = (i) => degree[i] + 1e9 * marked.has(i) + 1e6 * near.has(i);
    const few = seen.length <= Network.MOST_NAMED;
    const wanted = marked.size && !few ? seen.filter((i) => marked.has(i) || near.has(i)) : [...seen];
    const chosen = wanted.sort((i, j) => rank(j) - rank(i)).slice(0, few || marked.size ? Network.MOST_NAMED : 15);
    const [discs, boxes] = [(few ? seen : chosen).map((i) => [data.x[i], data.y[i], 2 * r, 2 * r]), []];
    const overlap = (a, b, c) => clamp((a[c + 2] + b[c + 2]) / 2 - Math.abs(a[c] - b[c]), 0, Math.min(a[c + 2], b[c + 2]));
    const cover = (box, others) => others.reduce((sum, other) => sum + overlap(box, other, 0) * overlap(box, other, 1), 0) * scale ** 2;
    for (const i of chosen) {
      const letters = [...data.names[i]];
      const text = letters.length > 32 ? letters.slice(0, 31).join("") + "…" : data.names[i];
      const [w, h, gap] = [(this.ruler.measureText(text).width + 3) / scale, (Network.FONT_SIZE + 1) / scale, Math.max(r, 3.5 / scale) + 1 / scale];
      const spots = [[0, 1], [0, -1], [1, 0], [-1, 0], [0.7, 0.9], [-0.7, 0.9], [0.7, -0.9], [-0.7, -0.9]].map(([u, v]) =>
        [clamp(data.x[i] + u * (w / 2 + gap), view.start + w / 2, view.end - w / 2), data.y[i] + v * (h / 2 + gap), w, h, text]);
      const crossed = ([x, y]) => busy[i].reduce((sum, [angle, size]) => sum + size * Math.max(0, Math.cos(angle - Math.atan2(y - data.y[i], x - data.x[i]))) ** 2, 0);
      const costs = spots.map((spot, order) => cover(spot, discs) + 10 * cover(spot, boxes) + 15 * crossed(spot) + order);
      const best = spots[costs.indexOf(Math.min(...costs))];
      if (cover(best, boxes) < 20 && (cover(best, discs) < 90 || rank(i) >= 1e6)) boxes.push(best);
    }
    this.plates(boxes);
    this.labels(boxes.map(([x, y, , , text]) => [x, y, text]));
  }

  // The node or else the pair under the pointer, if any.
  pick(event) {
    const [box, scale] = [this.element.getBoundingClientRect(), this.scale];
    const x = this.plot.x_range.start + (event.clientX - box.left) / scale;
    const y = this.plot.y_range.end - (event.clientY - box.top) / scale;
    let [found, reach] = [null, this.radius + 3 / scale];
    for (const node of nodes) {
      const distance = Math.hypot(data.x[node] - x, data.y[node] - y);
      if (distance < reach) [found, reach] = [{ node }, distance];
    }
    if (found) return found;
    reach = 6;
    for (const [pair, xs, ys, handicap] of this.targets)
      for (let s = 1; s < xs.length; s++) {
        const [dx, dy, px, py] = [xs[s] - xs[s - 1], ys[s] - ys[s - 1], x - xs[s - 1], y - ys[s - 1]];
        const t = clamp((px * dx + py * dy) / (dx * dx + dy * dy), 0, 1);
        const distance = scale * Math.hypot(px - t * dx, py - t * dy) + handicap;
        if (distance < reach) [found, reach] = [{ pair }, distance];
      }
    return found;
  }
}
