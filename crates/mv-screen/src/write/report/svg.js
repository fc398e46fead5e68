// Axes, legends and text in SVG, drawn at the width that they are shown at.
// Styles are attributes, so that a saved plot looks the same on its own.

// No colour serves two of these purposes. Those of the patterns are Okabe and Ito's.
const PATTERN_COLOURS = { shift: "#0072b2", spread: "#d55e00", zeros: "#009e73", shape: "#cc79a7" };
const CLASS_COLOURS = ["#6a3d9a", "#c99700", "#17becf", "#a50f2d", "#7a9a01", "#8c5a2b", "#a99be8", "#f4978e"];
const SIGNIFICANT = "#22304a";
const MISSED_BY_WILCOXON = "#e6007e";
// For what is not significant, and for axes.
const GREY = "#aab1bc";
// For what has no class or verdict of its own.
const NEUTRAL = "#7d8796";
const INK = "#1c2430";
const FONT_SIZE = 12;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT_SIZE}px sans-serif`;

// SVG spaces its letters a little otherwise than a canvas does.
const widthOf = (text) => 1.04 * ruler.measureText(text).width;

// The text, cut so that it fits in `room` pixels together with an ending that is never cut.
function fitted(text, room, ending = "") {
  if (widthOf(text + ending) <= room) return text + ending;
  const letters = [...text];
  while (letters.length > 1 && widthOf(`${letters.join("")}…${ending}`) > room) letters.pop();
  return `${letters.join("")}…${ending}`;
}

function draw(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

function titled(node, title) {
  draw(node, "title", {}, title);
  return node;
}

function canvas(width, height, label) {
  const svg = draw(null, "svg", {
    viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": label,
    "font-family": "sans-serif", "font-size": FONT_SIZE, fill: INK,
  });
  draw(svg, "rect", { width, height, fill: "#fff" });
  return svg;
}

function brief(value) {
  const size = Math.abs(value);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) return value.toExponential(2).replace(/\.?0+e/, "e").replace("+", "");
  return String(Number(value.toPrecision(6)));
}

// Round values between low and high, each as [place, text].
function ticks([low, high], count, format = brief) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step + 1e-9) - first + 1, 30);
  return Array.from({ length: length || 0 }, (_, i) => [(first + i) * step, format((first + i) * step)]);
}

function widened([low, high], share) {
  const margin = (high - low) * share || Math.abs(low) * 0.1 || 1;
  return [low - margin, high + margin];
}

// Each item is { name, ending, colour, isArrow }. Gives their places, in lines of at most `room`.
function arrangeLegend(items, room) {
  let [x, line] = [0, 0];
  return items.map((item) => {
    const text = fitted(item.name, room - 20, item.ending);
    const width = 16 + widthOf(text);
    if (x > 0 && x + width > room) [x, line] = [0, line + 1];
    x += width + 14;
    return { ...item, text, line, x: x - width - 14 };
  });
}

// An empty plot with its axes and its legend; x and y turn values into coordinates.
function frame({ width, height, across, up, xLabel, yLabel, xTicks, yTicks, left, legend = [] }) {
  yTicks ??= ticks(up, height / 70);
  left ??= 26 + Math.max(12, ...yTicks.map(([, text]) => widthOf(text)));
  const right = width - 10;
  const items = arrangeLegend(legend, width - 12);
  const top = 10 + (items.length ? 18 * (items.at(-1).line + 1) : 0);
  const bottom = top + height - 50;
  const svg = canvas(width, bottom + 40, `${yLabel ?? "Classes"} against ${xLabel}`);
  for (const { x, line, text, name, colour, isArrow } of items) {
    if (isArrow) arrowhead(svg, x + 8, 10 + 18 * line, 1, colour);
    else draw(svg, "circle", { cx: x + 11, cy: 10 + 18 * line, r: 4.5, fill: colour });
    titled(draw(svg, "text", { x: x + 20, y: 14 + 18 * line, class: "legend" }, text), name);
  }

  const scale = ([low, high], from, to) => (value) => +(from + ((value - low) / (high - low)) * (to - from)).toFixed(1);
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];
  for (const [place, text] of yTicks) {
    draw(svg, "path", { d: `M${left} ${y(place)}H${right}`, stroke: "#eceff3" });
    draw(svg, "text", { x: left - 6, y: y(place) + 4, "text-anchor": "end" }, text);
  }
  let free = 0;
  for (const [place, text] of xTicks ?? ticks(across, (right - left) / 55)) {
    const half = widthOf(text) / 2;
    if (x(place) - half < free || x(place) + half > width) continue;
    free = x(place) + half + 5;
    draw(svg, "path", { d: `M${x(place)} ${bottom}v4`, stroke: GREY });
    draw(svg, "text", { x: x(place), y: bottom + 17, "text-anchor": "middle" }, text);
  }
  draw(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, stroke: GREY, fill: "none" });
  const title = fitted(xLabel, width - 8);
  const middle = Math.min((left + right) / 2, width - 4 - widthOf(title) / 2);
  draw(svg, "text", { x: middle, y: bottom + 34, "text-anchor": "middle" }, title);
  if (yLabel) {
    draw(svg, "text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  }
  return { svg, x, y, left, right, top, bottom };
}

function dots(svg, path, colour, size) {
  return draw(svg, "path", { d: path, stroke: colour, "stroke-width": size, "stroke-linecap": "round", fill: "none" });
}

// `direction` is 1 for the right and −1 for the left.
function arrowhead(svg, x, y, direction, fill) {
  return draw(svg, "path", { d: `M${x} ${y - 4}l${7 * direction} 4l${-7 * direction} 4z`, fill, stroke: INK, "stroke-width": 0.6 });
}

function guide(svg, path, name) {
  draw(svg, "path", { d: path, stroke: INK, "stroke-width": 0.8, "stroke-dasharray": "5 4", fill: "none", class: name });
}
