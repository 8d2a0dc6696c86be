// Networks side by side in the page's one layout, as SVG, and the files that the page gives.

const SVG = "http://www.w3.org/2000/svg";

function shape(tag, attributes, ...children) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
  element.append(...children);
  return element;
}

// A panel has a `title`, a `measure`, whether it is `directed`, the `limit` of its colours, and `ties` as [source, target, weight].
function picture({ title, measure, directed, limit, ties }, left = 0, top = 0) {
  const [[x0, x1], [y0, y1]] = [data.x, data.y].map(extent);
  const { WIDTH, HEIGHT } = Panels;
  const at = nodes.map((i) => [50 + ((WIDTH - 100) * (data.x[i] - x0)) / (x1 - x0 || 1), HEIGHT - 62 - ((HEIGHT - 122) * (data.y[i] - y0)) / (y1 - y0 || 1)]);
  const r = clamp(26 / Math.sqrt(nodes.length), 1, 8);
  const widest = clamp(36 / Math.sqrt(ties.length + 1), 0.6, 5);
  const lines = [...ties].sort((a, b) => Math.abs(a[2]) - Math.abs(b[2])).slice(-Panels.MOST_DRAWN).flatMap(([i, j, weight]) => {
    const size = clamp(weight / limit, -1, 1);
    const colour = data.weightColours[Math.round(((size + 1) / 2) * (data.weightColours.length - 1))];
    const pen = { fill: "none", stroke: colour, "stroke-width": widest * (0.15 + 0.85 * Math.abs(size)) * (i === j ? 0.4 : 1), class: "tie" };
    const [[x, y], [u, v]] = [at[i], at[j]];
    if (i === j) return shape("circle", { cx: x, cy: y - 1.3 * r, r: 0.9 * r, ...pen });
    if (!directed) return shape("line", { x1: x, y1: y, x2: u, y2: v, ...pen });
    // It bends to its right, so that the two of a pair are apart.
    const [cx, cy] = [(x + u) / 2 - 0.12 * (v - y), (y + v) / 2 + 0.12 * (u - x)];
    const [angle, head] = [Math.atan2(v - cy, u - cx), 4 + 1.6 * pen["stroke-width"]];
    const back = (length, turn = 0) => [u - r * Math.cos(angle) - length * Math.cos(angle + turn), v - r * Math.sin(angle) - length * Math.sin(angle + turn)].map((z) => z.toFixed(1));
    return [
      shape("path", { d: `M${x.toFixed(1)},${y.toFixed(1)} Q${cx.toFixed(1)},${cy.toFixed(1)} ${back(0.8 * head)}`, ...pen }),
      shape("polygon", { points: [back(0), back(head, 0.4), back(head, -0.4)].join(" "), fill: colour }),
    ];
  });
  const words = (x, y, text, more = {}) => shape("text", { x, y, fill: data.ink, ...more }, text);
  const halo = { "text-anchor": "middle", stroke: "white", "stroke-width": 3, "paint-order": "stroke", "font-size": nodes.length > 20 ? 9 : 12 };
  const short = (text, most) => ([...text].length > most ? [...text].slice(0, most - 1).join("") + "…" : text);
  const ramp = data.weightColours.map((fill, k) => shape("rect", { x: 48 + 2 * k, y: HEIGHT - 21, width: 2.3, height: 7, fill }));
  const end = String(+limit.toPrecision(2));
  return shape("g", { transform: `translate(${left},${top})`, "font-family": Network.FONT, "font-size": 11 },
    words(10, 22, short(title, 48), { "font-size": 15, "font-weight": "bold" }), ...lines,
    ...nodes.map((i) => shape("circle", { cx: at[i][0], cy: at[i][1], r, fill: data.groupColours[data.groups[i]], stroke: "white", "stroke-width": 0.1 * r })),
    ...(nodes.length > 60 ? [] : nodes.map((i) => words(at[i][0], at[i][1] + r + 12, short(data.names[i], 16), halo))),
    words(44, HEIGHT - 14, `−${end}`, { "text-anchor": "end" }), ...ramp, words(135, HEIGHT - 14, `${end}   ${measure}`));
}

// The panels as one picture, so many in a row.
function sheet(panels, columns) {
  const [width, height] = [Panels.WIDTH * columns, Panels.HEIGHT * Math.ceil(panels.length / columns)];
  return shape("svg", { viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": panels.map(({ title }) => title).join(", ") },
    shape("rect", { width, height, fill: "white" }),
    ...panels.map((panel, k) => picture(panel, Panels.WIDTH * (k % columns), Panels.HEIGHT * Math.floor(k / columns))));
}

function save(name, blob) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function savePicture(name, form, panels) {
  const svg = sheet(panels, panels.length === 4 ? 2 : Math.min(panels.length, 3));
  const text = new XMLSerializer().serializeToString(svg);
  if (form === "svg") return save(`${name}.svg`, new Blob([text], { type: "image/svg+xml" }));
  const image = make("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  image.onload = () => {
    const canvas = make("canvas", { width: 4 * image.width, height: 4 * image.height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    canvas.toBlob((blob) => save(`${name}.png`, blob));
  };
}

// A text that a spreadsheet would run as a formula gets an apostrophe before it.
function saveTable(name, columns, rows) {
  const field = (value) => (typeof value === "string" ? `"${value.replace(/^(?=['\s]*[=+@-]|[\t\r])/, "'").replaceAll('"', '""')}"` : value ?? "");
  const lines = [columns.map(([heading]) => heading), ...rows.map((row) => columns.map(([, values]) => values[row]))];
  save(`${name}.csv`, new Blob([lines.map((line) => line.map(field).join(",") + "\n").join("")], { type: "text/csv" }));
}

// The section that shows the layers, the groups, or one series beside the population.
class Panels {
  static WIDTH = 430;
  static HEIGHT = 400;
  static MOST_DRAWN = 3000;

  constructor() {
    const names = data.layers[0].subjects?.names ?? [];
    $("subject").append(...names.map((name, k) => make("option", { value: k + 1 }, name)));
    $("whose").hidden = !names.length;
    $("beside").hidden = data.layers.length < 2;
    $("subject").onchange = () => this.show(this.layer, this.least);
    for (const form of ["svg", "png"]) $(`beside-${form}`).onclick = () => savePicture("side-by-side", form, this.panels);
  }

  static of(layer, least, title = layer.label) {
    const ties = range(layer.source.length).filter((k) => probability(layer, k) >= least).map((k) => [...ends(layer, k), weight(layer, k)]);
    return { title, measure: layer.columns[1][0], directed: layer.directed, limit: layer.limit, ties };
  }

  // A series has the population's edges, and any pair whose own 95% interval leaves out zero.
  static ofSubject(layer, least, index) {
    const { names, mean, std } = layer.subjects;
    const whole = Panels.of(layer, least, `${layer.label}: the population`);
    const usual = new Set(whole.ties.map(([i, j]) => i * nodes.length + j));
    const ties = mean[index].map((own, k) => [Math.floor(k / nodes.length), k % nodes.length, own])
      .filter(([i, j, own], k) => (layer.directed || i < j) && (usual.has(k) || Math.abs(own) > 1.96 * std[index][k]));
    return [whole, { ...whole, title: `${layer.label}: ${names[index]}`, ties }];
  }

  show(layer, least) {
    Object.assign(this, { layer, least });
    if ($("beside").hidden) return;
    const index = +$("subject").value - 1;
    if (layer.inGroups) {
      const { labels, source, target, weights, limit, measure } = layer.inGroups;
      this.panels = labels.map((title, g) => ({ title, measure, limit, directed: layer.directed, ties: source.map((i, k) => [i, target[k], weights[g][k]]) }));
    } else if (index >= 0) this.panels = data.layers.filter(({ subjects }) => subjects).flatMap((own) => Panels.ofSubject(own, least, index));
    else this.panels = data.layers.map((own) => Panels.of(own, least));
    $("panels").style.setProperty("--columns", this.panels.length === 4 || index >= 0 ? 2 : Math.min(this.panels.length, 3));
    $("panels").replaceChildren(...this.panels.map((panel) => sheet([panel], 1)));
    $("about-panels").textContent = layer.inGroups ? "Each group's mean weights, at the pairs that probably have a shared edge or a difference."
      : index >= 0 ? "A series has its own weights, drawn towards the population's. It is shown at the population's edges, and wherever its 95% interval leaves out zero."
        : `The edges with probability of at least ${least}. A wider line is a stronger one.`;
  }
}
