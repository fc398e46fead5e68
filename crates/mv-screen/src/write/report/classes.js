// Plots by class. A class is { name, size, colour, quartiles, values, counts }: `counts` of it lie at or below each of `values`.

// The most points that a box gets.
const MOST_POINTS = 200;

// How values are laid along an axis: `place` gives a value's place, and `ticks` the marks, or nothing for the usual ones.
function axisFor(classes, spacing) {
  const values = classes.flatMap((own) => own.values).sort((a, b) => a - b);
  const [low, high] = [values[0] ?? 0, values.at(-1) ?? 1];
  const clamped = (place) => (value) => place(Math.min(Math.max(value, low), high));
  const positive = values.filter((value) => value > 0);
  const isSkewed = low >= 0 && high > 12 * positive[Math.floor(positive.length / 2)];
  if (spacing === "rank") {
    const size = classes.reduce((sum, own) => sum + own.size, 0);
    const place = (value) => classes.reduce((sum, own) => sum + countAt(own, value), 0) / size;
    return { place, across: widened([0, 1], 0.03), ending: ": share of all samples at or below" };
  }
  if (spacing === "linear" || (spacing === "auto" && !isSkewed) || low === high) {
    return { place: clamped((value) => value), across: widened([low, high], 0.04), ending: "" };
  }
  // Linear around 0 and logarithmic beyond, so that zeros and negative values have a place.
  const sizes = values.map(Math.abs).filter(Boolean);
  const unit = Math.max(Math.min(...sizes), Math.max(...sizes) / 1e6) / 2;
  const place = (value) => Math.asinh(value / unit);
  const across = widened([place(low), place(high)], 0.04);
  const powers = Array.from({ length: 9 }, (_, i) => 10 ** (Math.ceil(Math.log10(unit)) + i));
  const marks = powers.flatMap((power) => (across[1] - across[0] < 6 ? [power, 3 * power] : [power]));
  const ticks = [...marks.map((mark) => -mark).reverse(), 0, ...marks].map((mark) => [place(mark), brief(mark)]);
  return { place: clamped(place), across, ticks: ticks.filter(([at]) => at >= across[0] && at <= across[1]), ending: " (log scale)" };
}

function countAt({ values, counts }, value) {
  return counts[values.findLastIndex((own) => own <= value)] ?? 0;
}

// A class has the colour of its place in `names`, whichever others a plot has. If these are too many, only the one in question
// is coloured.
function coloured(classes, names, singled) {
  const colourOf = (name) => (names ? CLASS_COLOURS[names.indexOf(name)] : name === singled && CLASS_COLOURS[0]);
  return classes.map((own) => ({ ...own, colour: colourOf(own.name) || NEUTRAL }));
}

function classOfValues(name, size, values, ids) {
  const order = values.map((_, i) => i).sort((a, b) => values[a] - values[b]);
  const sorted = order.map((i) => values[i]);
  const quantile = (share) => {
    const place = share * (sorted.length - 1);
    return sorted[Math.floor(place)] * (1 - (place % 1)) + sorted[Math.ceil(place)] * (place % 1);
  };
  const counts = sorted.map((_, i) => ((i + 1) * size) / sorted.length);
  return { name, size, values: sorted, counts, quartiles: [0.25, 0.5, 0.75].map(quantile), ids: order.map((i) => ids[i]) };
}

// One line for each class, so that many classes and long names stay readable.
function boxPlot({ classes, links = [] }, { width, xLabel, spacing }) {
  const axis = axisFor(classes, spacing);
  const names = classes.map(({ name, size }) => fitted(name, width * 0.38, ` (${size})`));
  const lineHeight = Math.max(17, Math.min(90, 230 / classes.length));
  const { svg, x, y } = frame({
    width, height: 50 + lineHeight * classes.length, left: 12 + Math.max(...names.map(widthOf)),
    across: axis.across, xTicks: axis.ticks, xLabel: xLabel + axis.ending,
    up: [classes.length - 0.5, -0.5], yTicks: names.map((name, line) => [line, name]),
  });
  const radius = classes.some(({ size }) => size > 60) || lineHeight < 25 ? 1.8 : 3;
  const at = (value) => x(axis.place(value));
  for (const link of links) {
    const ends = link.flatMap((value, line) => (value === null ? [] : [`${at(value)} ${y(line)}`]));
    if (ends.length > 1) draw(svg, "path", { d: `M${ends.join("L")}`, stroke: "#8b94a3", "stroke-width": 0.7, fill: "none", class: "pair" });
  }
  classes.forEach((own, line) => {
    const [colour, middle, half] = [own.colour, y(line), lineHeight * (links.length ? 0.18 : 0.32)];
    const [first, median, third] = own.quartiles.map(at);
    const box = { stroke: colour, fill: colour, "fill-opacity": 0.12, class: "box" };
    titled(draw(svg, "path", { d: `M${first} ${middle - half}H${third}v${2 * half}H${first}z`, ...box }), own.name);
    pointsOf(own).forEach((step, i) => {
      // The golden ratio spreads neighbours evenly. Joined points stay on their line.
      const offset = links.length ? 0 : ((i * 0.618034) % 1 - 0.5) * 1.8 * half;
      const point = draw(svg, "circle", { cx: at(own.values[step]), cy: (middle + offset).toFixed(1), r: radius, fill: colour, "fill-opacity": 0.6 });
      if (own.ids) titled(point, `${own.ids[step]}: ${brief(own.values[step])}`);
    });
    draw(svg, "path", { d: `M${median} ${middle - half}v${2 * half}`, stroke: INK, "stroke-width": 2 });
  });
  return svg;
}

// For each point, the place of its value.
function pointsOf({ size, counts, ids }) {
  const share = Math.min(1, MOST_POINTS / size);
  const copies = (count, step) => (ids ? 1 : Math.max(1, Math.round((count - (counts[step - 1] ?? 0)) * share)));
  return counts.flatMap((count, step) => Array(copies(count, step)).fill(step));
}

function distributionPlot({ classes }, { width, xLabel, spacing }) {
  const axis = axisFor(classes, spacing);
  const isNamed = ({ colour }) => colour !== NEUTRAL;
  const legend = classes.filter(isNamed).map(({ name, size, colour }) => ({ name, ending: ` (${size})`, colour }));
  if (legend.length < classes.length) legend.push({ name: `${classes.length - legend.length} other classes`, colour: NEUTRAL });
  const { svg, x, y, left, right } = frame({
    width, height: Math.max(262, Math.min(420, 17 * classes.length)), legend, across: axis.across, up: [0, 1.02],
    xTicks: axis.ticks, xLabel: xLabel + axis.ending, yLabel: "Share of the class at or below",
  });
  const lines = classes.toSorted((a, b) => isNamed(a) - isNamed(b));
  for (const own of lines) {
    const steps = own.counts.map((count, i) => `H${x(axis.place(own.values[i]))}V${y(count / own.size)}`).join("");
    const style = { stroke: own.colour, "stroke-width": isNamed(own) ? 2 : 0.8, fill: "none" };
    titled(draw(svg, "path", { d: `M${left} ${y(0)}${steps}H${right}`, ...style }), own.name);
  }
  return svg;
}

function shade(level) {
  const [from, to, share] = level < 0.5 ? [[238, 240, 244], [244, 146, 102], 2 * level] : [[244, 146, 102], [140, 13, 37], 2 * level - 1];
  return `rgb(${from.map((start, i) => Math.round(start + (to[i] - start) * share))})`;
}

// Dots, or a heat map where hardly a value is 0. The features run across if they fit, and otherwise down.
function markerPlot({ classes, features }, view, width) {
  const rows = features.map((feature) => view.find(feature.index, feature.class));
  const hasZeros = features.some(({ cells }) => cells.some((cell) => cell && cell[1] < 0.8));
  const axes = [rows.map((row, i) => (row ? nameOf(row) : `#${features[i].index}`)), classes];
  const isAcross = features.length * 14 + 180 < width;
  const [columns, lines] = isAcross ? axes : axes.toReversed();
  const lineNames = lines.map((name) => fitted(name, Math.min(230, width * 0.28)));
  const columnNames = columns.map((name) => fitted(name, 150));
  const left = 12 + Math.max(...lineNames.map(widthOf));
  const step = Math.min(30, (width - left - 8) / columns.length);
  const lineHeight = Math.max(15, Math.min(step, 24));
  const top = isAcross ? 6 : 12 + Math.max(...columnNames.map(widthOf));
  const bottom = top + lineHeight * lines.length;
  const keyTop = bottom + 24 + (isAcross ? Math.max(...columnNames.map(widthOf)) : 0);
  const svg = canvas(Math.min(width, Math.max(left + step * columns.length + 8, 480)), keyTop + (hasZeros && width < 480 ? 48 : 22), "Markers of each class");
  const [x, y] = [(column) => left + step * (column + 0.5), (line) => top + lineHeight * (line + 0.5)];

  const label = (isColumn, place) => {
    const size = { "font-size": Math.min(FONT_SIZE, isColumn ? step : lineHeight) };
    if (!isColumn) return draw(svg, "text", { x: left - 6, y: y(place) + 4, "text-anchor": "end", ...size }, lineNames[place]);
    const transform = `translate(${x(place) + 4} ${isAcross ? bottom + 6 : top - 6}) rotate(-90)`;
    return draw(svg, "text", { transform, "text-anchor": isAcross ? "end" : "start", ...size }, columnNames[place]);
  };
  classes.forEach((name, place) => titled(label(!isAcross, place), name));
  const radius = (share) => (Math.min(step, lineHeight) / 2 - 0.5) * Math.sqrt(share);
  features.forEach(({ cells, significant, class: marked }, place) => {
    const name = titled(label(isAcross, place), axes[0][place]);
    name.setAttribute("class", "hit");
    if (!significant) name.setAttribute("fill", "#8b94a3");
    if (rows[place]?.index === view.chosen?.index) name.setAttribute("font-weight", "bold");
    const means = cells.filter(Boolean).map(([mean]) => mean);
    const [least, most] = [Math.min(...means), Math.max(...means)];
    const marks = cells.map((cell, own) => {
      if (!cell) return name;
      const [cx, cy] = isAcross ? [x(place), y(own)] : [x(own), y(place)];
      const fill = shade((cell[0] - least) / (most - least || 1));
      const mark = hasZeros
        ? draw(svg, "circle", { cx, cy, r: radius(cell[1]).toFixed(1), fill, stroke: "#566070", "stroke-width": 0.4, class: "mark" })
        : draw(svg, "rect", { x: cx - step / 2, y: cy - lineHeight / 2, width: step, height: lineHeight, fill, class: "mark" });
      return titled(mark, `${axes[0][place]} in ${classes[own]}: mean ${brief(cell[0])}, ${Math.round(100 * cell[1])}% not 0`);
    });
    for (const node of [name, ...marks]) node.onclick = () => rows[place] && view.choose(rows[place]);
    if (place > 0 && marked !== features[place - 1].class) {
      const d = isAcross ? `M${x(place - 0.5)} ${top}V${bottom}` : `M${left} ${y(place - 0.5)}H${x(columns.length - 0.5)}`;
      draw(svg, "path", { d, stroke: GREY, "stroke-width": 0.7 });
    }
  });
  markerKey(svg, keyTop, hasZeros && radius, width < 480);
  return svg;
}

function markerKey(svg, top, radius, isNarrow) {
  draw(svg, "text", { x: 4, y: top + 10 }, "Mean: lowest");
  for (let i = 0; i < 10; i++) draw(svg, "rect", { x: 90 + 8 * i, y: top, width: 8, height: 12, fill: shade(i / 9) });
  draw(svg, "text", { x: 175, y: top + 10 }, "highest");
  if (!radius) return;
  const [left, middle] = isNarrow ? [4, top + 32] : [245, top + 6];
  draw(svg, "text", { x: left, y: middle + 4 }, "Not 0:");
  [0.1, 0.5, 1].forEach((share, i) => {
    draw(svg, "circle", { cx: left + 52 + 60 * i, cy: middle, r: radius(share), fill: "#8b94a3" });
    draw(svg, "text", { x: left + 56 + 60 * i + radius(share), y: middle + 4 }, `${100 * share}%`);
  });
}
