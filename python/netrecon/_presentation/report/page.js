// The controls, and what they show.

const [network, table, panels] = [new Network($("network")), new Table(), new Panels()];
const state = { layer: data.layers[0], chosen: null, tab: 0 };
const joint = () => (state.layer.directed ? " → " : " – ");
const pairName = (k) => ends(state.layer, k).map((i) => data.names[i]).join(joint());
const atLeast = (layer, least) => range(layer.source.length).filter((k) => probability(layer, k) >= least);
const strongestFirst = (layer, pairs) => [...pairs].sort((k, l) => Math.abs(weight(layer, l)) - Math.abs(weight(layer, k)));
const dot = (group) => make("i", { className: "dot", style: `background: ${data.groupColours[group]}` });
const link = (text, chosen) => make("button", { className: "link", onclick: () => visit(chosen) }, text);
const fileName = (what) => `${data.layers.length > 1 ? state.layer.label : ""} ${what}`.toLowerCase().match(/\w+/g).join("-");
const note = (text) => make("p", { className: "note" }, text);
const facts = (columns, row) => make("dl", {}, ...columns.filter(([, values]) => values[row] !== null).map(
  (column) => make("div", {}, make("dt", {}, column[0]), make("dd", {}, cell(column, row)))));

function update() {
  const { layer, chosen } = state;
  const [least, query] = [$("slider").valueAsNumber, $("search").value.trim().toLowerCase()];
  const pairs = atLeast(layer, least);
  const ranked = strongestFirst(layer, pairs);
  const exact = (i) => data.names[i].toLowerCase() === query;
  state.matches = query ? nodes.filter((i) => data.names[i].toLowerCase().includes(query)).sort((i, j) => exact(j) - exact(i)) : [];
  const matched = new Set(state.matches);
  const touching = (set) => (k) => set.has(layer.source[k]) || set.has(layer.target[k]);
  const marked = !chosen ? matched : new Set("node" in chosen ? [chosen.node] : ends(layer, chosen.pair));
  const own = chosen && "pair" in chosen ? [chosen.pair] : ranked.filter(touching(marked)).slice(0, data.maxDrawn);

  const [drawn, degree] = [ranked.slice(0, data.maxDrawn), nodes.map(() => 0)];
  for (const k of pairs) for (const i of ends(layer, k)) degree[i]++;
  const fading = layer.backbone && $("fade").checked;
  const kept = new Set(marked.size ? own : fading ? layer.backbone : drawn);
  const strong = (marked.size ? [...own] : drawn.filter((k) => kept.has(k))).reverse();
  const backdrop = data.layers[layer.behind];
  network.draw({
    layer, strong, marked, degree, faint: drawn.filter((k) => !kept.has(k)), near: new Set(own.flatMap((k) => ends(layer, k))),
    behind: backdrop ? atLeast(backdrop, 0.5).slice(0, data.maxDrawn).map((k) => ends(backdrop, k)) : [],
  });

  const above = least ? `with probability of at least ${least}` : "seen in any draw";
  const last = probability(layer, layer.source.length - 1);
  $("threshold").value = least.toFixed(2);
  $("caption").textContent = [
    `${layer.leftOut && least <= last ? "At least " : ""}${count(pairs.length, layer.noun)} ${above}.`,
    drawn.length < pairs.length && `The ${whole(drawn.length)} strongest are drawn.`,
    fading && !marked.size && strong.length < drawn.length && `A backbone of ${whole(strong.length)} strong ones is in colour, and the rest are faint.`,
    backdrop && "Behind, in grey: shared network.",
    layer.leftOut && `To stay small, this page leaves out ${count(layer.leftOut, "weaker pair")}, of probability ${last < 1 ? `about ${last}` : 1} or less.`,
  ].filter(Boolean).join(" ");
  $("details").replaceChildren(...(!chosen ? (query ? found() : guide(ranked)) : "node" in chosen ? aboutNode(chosen.node, own) : aboutPair(chosen.pair)));
  $("details").scrollTop = 0;

  const name = (heading, end) => [heading, end.map((i) => data.names[i])];
  const loop = (k) => layer.source[k] === layer.target[k];
  const listed = (query ? pairs.filter(touching(matched)) : [...pairs]).sort((k, l) => loop(k) - loop(l));
  const rows = state.tab ? (query ? state.matches : nodes) : listed;
  const searched = query ? ", for this search" : "";
  const open = (kind) => (row) => { visit({ [kind]: row }); $("explorer").scrollIntoView({ block: "nearest" }); };
  const tabs = [data.layers.length > 1 ? "Pairs" : layer.label, "Nodes", ...(layer.centralities.length ? ["Centralities"] : [])];
  switcher($("tabs"), tabs, state.tab, (tab) => { state.tab = tab; update(); });
  $("csv").onclick = () => saveTable(fileName(tabs[state.tab]), table.columns, table.sorted);
  if (state.tab) table.fill([["node", data.names], ...(state.tab > 1 ? layer.centralities : layer.nodeColumns)], rows, count(rows.length, "node") + searched, open("node"));
  else table.fill([name("source", layer.source), name("target", layer.target), ...layer.columns],
    rows, `${count(rows.length, layer.noun)} ${above}${searched}`, open("pair"));
  if (panels.layer !== layer || panels.least !== least) panels.show(layer, least);
}

function pairList(heading, pairs, label, most) {
  const { layer } = state;
  const head = make("tr", {}, ...[heading, "prob.", "mean"].map((text) => make("th", {}, text)));
  const rows = pairs.slice(0, most).map((pair) => make("tr", { onclick: () => visit({ pair }) },
    make("td", {}, make("button", { className: "link" }, ...label(pair).map((part) => make("span", {}, part)))),
    ...layer.columns.slice(0, 2).map((column) => make("td", {}, cell(column, pair)))));
  return rows.length ? make("table", { style: "margin-top: 10px" }, make("thead", {}, head), make("tbody", {}, ...rows)) : "";
}

function guide(ranked) {
  const { noun } = state.layer;
  return [
    make("h3", {}, ranked.length ? `The strongest ${noun}s` : `No ${noun}s to show`),
    ranked.length ? pairList("", ranked.filter((k) => state.layer.source[k] !== state.layer.target[k]), (k) => ends(state.layer, k).map((i, end) => data.names[i] + (end ? "" : joint())), 8)
      : make("p", {}, state.layer.source.length ? "No pair is this probable. Lower the slider to see the doubtful ones." : `No draw had any ${noun}s.`),
    note("Click a node or a line for its details. Drag to move; hold Ctrl and scroll, or pinch, to zoom."),
    note(`${state.layer.directed ? "An arrow says that a node helps to predict another's later values" : "An edge is a dependence between two nodes"},
      given all the others. It need not be a cause, and a pair without one may only lack data. Distances on the page estimate nothing.`),
  ];
}

function found() {
  const { matches } = state;
  return [
    make("h3", {}, matches.length ? `${count(matches.length, "node")} found` : "No name contains that"),
    ...matches.slice(0, 100).map((node) => make("div", {}, dot(data.groups[node]), link(data.names[node], { node }))),
    matches.length > 100 ? note("These are the first 100.") : "",
  ];
}

function aboutNode(i, own) {
  const { layer } = state;
  const other = (k) => (layer.source[k] === i ? (layer.directed ? "→ " : "") + data.names[layer.target[k]] : (layer.directed ? "← " : "") + data.names[layer.source[k]]);
  const others = (data.shares[i] ?? []).filter(([group]) => group !== data.groups[i]);
  return [
    make("h3", {}, dot(data.groups[i]), data.names[i]),
    facts([...layer.nodeColumns, ...layer.centralities.filter((_, c) => c % 3 === 0)], i),
    others.length ? note(`It may also be in group ${others.map(([group, share]) => `${group} (${share})`).join(", ")}.`) : "",
    pairList(own.length > 200 ? `200 of ${count(own.length, layer.noun)}` : count(own.length, layer.noun), own, (k) => [other(k)], 200)
      || note(`It has no ${layer.noun}s this probable.`),
  ];
}

function aboutPair(k) {
  const [source, target] = ends(state.layer, k).map((node) => link(data.names[node], { node }));
  return [
    make("h3", {}, source, joint(), target),
    facts(state.layer.columns, k),
    note(`The mean and the interval count a draw without this ${state.layer.noun} as zero.`),
  ];
}

// Choose a node or a pair, and bring it into view with its neighbours.
function visit(chosen) {
  state.chosen = chosen;
  update();
  const around = [...network.scene.marked, ...network.scene.near];
  if (nodes.length > Network.MOST_NAMED) network.fit(around, Math.sqrt(nodes.length / 30));
  else if (!around.every((i) => network.sees(i))) network.fit(nodes);
}

function setLayer(n) {
  const layer = data.layers[n];
  Object.assign(state, { layer, chosen: null, tab: layer.centralities.length ? state.tab : Math.min(state.tab, 1) });
  switcher($("layers"), data.layers.map(({ label }) => label), n, setLayer);
  $("fading").hidden = !layer.backbone;
  $("weight-name").textContent = layer.columns[1][0];
  $("ticks").replaceChildren(...[-1, 0, 1].map((side) => make("span", {}, String(+(side * layer.limit).toPrecision(2)).replace(/^-/, "−"))));
  update();
}

function drawTraces() {
  for (const [label, { draws, chains }] of Object.entries(data.traces)) {
    const plot = Bokeh.Plotting.figure({
      sizing_mode: "stretch_both", tools: [], toolbar_location: null, outline_line_color: null, min_border_left: 85, x_axis_label: "draw", y_axis_label: label,
    });
    chains.forEach((y, chain) => plot[draws.length > 1 ? "line" : "scatter"]({ x: draws, y, line_color: data.groupColours[chain], line_alpha: 0.75 }));
    for (const axis of [...plot.below, ...plot.left]) axis.setv({ axis_label_text_font_style: "normal", minor_tick_line_color: null });
    for (const grid of plot.center) grid.visible = false;
    Bokeh.Plotting.show(plot, $("traces").appendChild(make("div", {})));
  }
}

const sizes = data.groups.reduce((held, group) => ((held[group] = (held[group] ?? 0) + 1), held), []);
$("groups").append(...sizes.slice(0, 12).flatMap((size, group) => make("span", {}, dot(group), `${group} (${whole(size)})`)),
  sizes.length > 12 ? make("span", {}, `and ${whole(sizes.length - 12)} more`) : "");
$("ramp").style.background = `linear-gradient(to right, ${data.weightColours})`;
$("layers").hidden = data.layers.length < 2;
$("slider").oninput = $("fade").onchange = update;
$("search").oninput = () => { state.chosen = null; update(); };
$("search").onkeydown = ({ key }) => { if (key === "Enter" && state.matches.length) visit({ node: state.matches[0] }); };
$("closer").onclick = () => network.zoom(1.6);
$("further").onclick = () => network.zoom(1 / 1.6);
$("whole").onclick = () => network.fit(nodes);
for (const form of ["svg", "png"]) $(`network-${form}`).onclick = () => savePicture(fileName("network"), form, [Panels.of(state.layer, $("slider").valueAsNumber)]);
$("copy").onclick = () => { getSelection().selectAllChildren($("paragraph")); document.execCommand("copy"); };
document.onkeydown = ({ key }) => { if (key === "Escape") { state.chosen = null; update(); } };
$("network").addEventListener("pointerdown", (event) => (state.press = event), true);
$("network").addEventListener("pointerup", (event) => {
  if (event.button || Math.hypot(event.clientX - state.press?.clientX, event.clientY - state.press?.clientY) > 4) return;
  state.chosen = network.pick(event);
  update();
}, true);
$("network").addEventListener("pointermove", (event) => {
  const under = event.buttons ? null : network.pick(event);
  $("network").title = !under ? "" : "node" in under ? data.names[under.node] : pairName(under.pair);
  $("network").style.cursor = under ? "pointer" : "";
}, true);
setLayer(0);
drawTraces();
Bokeh.Plotting.show(network.plot, $("network")).then(() => new ResizeObserver(() => network.resize()).observe($("network")));
