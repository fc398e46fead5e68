// Plots as SVG. Styles are attributes, so that a saved plot looks the same on its own.

// Okabe and Ito's colours; dashes tell classes apart as well.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES = ["none", "7 3", "2 2", "9 3 2 3"];
const GREY = "#8b94a3";
const INK = "#1c2430";

function draw(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

function brief(value) {
  const size = Math.abs(value);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) return value.toExponential(2).replace(/\.?0+e/, "e").replace("+", "");
  return String(Number(value.toPrecision(6)));
}

function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step + 1e-9) - first + 1, 12);
  return Array.from({ length: length || 0 }, (_, i) => (first + i) * step);
}

// An empty plot with its axes; x and y turn values into coordinates.
function frame({ width, height, across, up, xLabel, yLabel, right = 14 }) {
  const [left, top, bottom] = [54, 12, height - 40];
  const svg = draw(null, "svg", {
    viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": `${yLabel} against ${xLabel}`,
    "font-family": "sans-serif", "font-size": 11, fill: INK,
  });
  draw(svg, "rect", { width, height, fill: "#fff" });
  const scale = ([low, high], from, to) => (value) => +(from + ((value - low) / (high - low)) * (to - from)).toFixed(2);
  const [x, y] = [scale(across, left, width - right), scale(up, bottom, top)];
  for (const tick of ticks(...up, 5)) {
    draw(svg, "path", { d: `M${left} ${y(tick)}H${width - right}`, stroke: "#e6e9ee" });
    draw(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, brief(tick));
  }
  for (const tick of ticks(...across, (width - left - right) / 45)) {
    draw(svg, "path", { d: `M${x(tick)} ${bottom}v4`, stroke: GREY });
    draw(svg, "text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, brief(tick));
  }
  draw(svg, "path", { d: `M${left} ${top}V${bottom}H${width - right}`, stroke: GREY, fill: "none" });
  draw(svg, "text", { x: (left + width - right) / 2, y: height - 6, "text-anchor": "middle" }, xLabel);
  draw(svg, "text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  return { svg, x, y };
}

function dots(svg, path, colour, size) {
  draw(svg, "path", { d: path, stroke: colour, "stroke-width": size, "stroke-linecap": "round", fill: "none" });
}

function guide(svg, path) {
  draw(svg, "path", { d: path, stroke: INK, "stroke-dasharray": "5 4", fill: "none" });
}

function indexPlot(data, chosen) {
  const { columns, rows, highest, plain, significant, threshold } = data.indices;
  const across = [0, data.total + 1];
  const { svg, x, y } = frame({ width: 640, height: 250, across, up: [0, highest * 1.05], xLabel: "Position in the input", yLabel: "MV index" });
  const stroke = ([column, low, high]) =>
    `M${x(0.5 + ((column + 0.5) * data.total) / columns)} ${y((low * highest) / rows)}V${y((high * highest) / rows)}`;
  dots(svg, plain.map(stroke).join(""), GREY, 3);
  dots(svg, significant.map(stroke).join(""), COLOURS[1], 4.5);
  if (threshold !== null) guide(svg, `M${x(across[0])} ${y(threshold)}H${x(across[1])}`);
  if (chosen) draw(svg, "circle", { cx: x(chosen.index), cy: y(chosen.mv), r: 6, fill: "none", stroke: COLOURS[0], "stroke-width": 2 });
  return svg;
}

function histogramPlot({ histogram, tested }) {
  const up = [0, Math.max(...histogram, 1) * 1.05];
  const { svg, x, y } = frame({ width: 300, height: 250, across: [0, 1], up, xLabel: "p-value", yLabel: "Count" });
  const width = (x(1) - x(0)) / histogram.length;
  histogram.forEach((count, bin) => {
    draw(svg, "rect", { x: x(0) + bin * width + 0.5, y: y(count), width: width - 1, height: y(0) - y(count), fill: COLOURS[0] });
  });
  guide(svg, `M${x(0)} ${y(tested / histogram.length)}H${x(1)}`);
  return svg;
}

function qqPlot({ quantiles }) {
  const [expected, observed] = (quantiles[0] ?? [1, 1]).map((value) => Math.max(value, 1));
  const { svg, x, y } = frame({
    width: 300, height: 250, across: [0, expected * 1.05], up: [0, Math.max(expected, observed) * 1.05],
    xLabel: "Expected −log10 p", yLabel: "Observed −log10 p",
  });
  guide(svg, `M${x(0)} ${y(0)}L${x(expected)} ${y(expected)}`);
  dots(svg, quantiles.map(([a, b]) => `M${x(a)} ${y(b)}h0`).join(""), COLOURS[0], 4);
  return svg;
}

function distributionPlot(profile, xLabel, byRank) {
  const places = byRank ? profile.pooled.map((count) => count / profile.samples) : profile.values;
  const [first, last] = byRank ? [0, 1] : [places[0] ?? 0, places.at(-1) ?? 1];
  const margin = (last - first) * 0.03 || 1;
  const across = [first - margin, last + margin];
  const { svg, x, y } = frame({
    width: 560, height: 340, right: 150, across, up: [0, 1],
    xLabel: byRank ? "Share of all samples at or below" : xLabel, yLabel: "Share of the class at or below",
  });
  const all = { name: "all samples", size: profile.samples, counts: profile.pooled };
  [all, ...profile.classes].forEach(({ name, size, counts }, line) => {
    const style = line === 0
      ? { stroke: "#c6ccd6", "stroke-width": 4, fill: "none" }
      : { stroke: COLOURS[(line - 1) % COLOURS.length], "stroke-dasharray": DASHES[(line - 1) % DASHES.length], "stroke-width": 2, fill: "none" };
    const steps = counts.map((count, i) => `H${x(places[i])}V${y(count / size)}`).join("");
    draw(svg, "path", { d: `M${x(across[0])} ${y(0)}${steps}H${x(across[1])}`, ...style });
    draw(svg, "path", { d: `M418 ${20 + 19 * line}h22`, ...style });
    const label = draw(svg, "text", { x: 445, y: 24 + 19 * line }, `${name.length > 13 ? `${name.slice(0, 12)}…` : name} (${size})`);
    draw(label, "title", {}, name);
  });
  return svg;
}
