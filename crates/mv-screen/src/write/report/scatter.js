// Plots with one point for each feature.

// A click this many pixels from a point still chooses it.
const REACH = 14;

// `styles` has a colour and a size for each layer. `at` gives a row's values, and `view` the rows and what to do with them.
function cloudPlot(cloud, styles, at, view, { labels, ...axes }) {
  const plot = frame({ across: widened(cloud.across, 0.025), up: [0, cloud.highest * (labels ? 1.16 : 1.05)], ...axes });
  const { svg, x, y } = plot;
  const [low, high] = cloud.across;
  const heightOf = (row) => y(cloud.lowest + (row * (cloud.highest - cloud.lowest)) / cloud.rows);
  const ink = new Ink();
  cloud.layers.forEach((runs, layer) => {
    let path = "";
    for (let i = 0; i < runs.length; i += 3) {
      const [from, to] = [runs[i + 1], runs[i + 2]].map(heightOf);
      const column = x(low + (runs[i] * (high - low)) / cloud.columns);
      path += `M${column} ${from}V${to}`;
      ink.add([column, to, column, from]);
    }
    dots(svg, path, ...styles[layer]);
  });
  for (const [layer, column, row] of cloud.beyond) {
    const at = [x(column > 0 ? high : low), heightOf(row)];
    arrowhead(svg, ...at, column > 0 ? 1 : -1, styles[layer][0]).setAttribute("class", "beyond");
    ink.add([...at, ...at]);
  }
  if (cloud.threshold !== null) guide(svg, `M${plot.left} ${y(cloud.threshold)}H${plot.right}`, "threshold");

  const locate = (row) => ({ row, x: x(Math.min(Math.max(at(row)[0], low), high)), y: y(at(row)[1]) });
  const points = view.rows.filter((row) => at(row).every(Number.isFinite)).map(locate);
  const chosen = points.find((point) => point.row.index === view.chosen?.index);
  if (chosen) {
    draw(svg, "circle", { cx: chosen.x, cy: chosen.y, r: 7, fill: "none", stroke: INK, "stroke-width": 1.5, class: "chosen" });
  }
  if (labels) labelPoints(plot, labels(points.filter(({ row }) => !row.isPlain && mayBeLabelled(row))), ink, view);
  followPointer(svg, points, view);
  return plot;
}

function followPointer(svg, points, view) {
  const nearest = (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    let [best, least] = [null, REACH];
    for (const point of points) {
      const distance = Math.hypot(point.x - x, point.y - y);
      if (distance < least) [best, least] = [point.row, distance];
    }
    return best;
  };
  svg.onmousemove = (event) => {
    const row = nearest(event);
    svg.style.cursor = row ? "pointer" : "";
    svg.parentNode.title = row ? nameOf(row) : "";
  };
  svg.onclick = (event) => nearest(event) && view.choose(nearest(event));
}

function volcanoPlot({ cloud, sides, patterns, counts }, view, width) {
  const colours = [GREY, ...patterns.map((pattern) => PATTERN_COLOURS[pattern])];
  const styles = colours.map((colour) => [colour, 4.5]);
  const legend = ["not significant", ...patterns]
    .map((name, layer) => ({ name, ending: ` (${counts[layer]})`, colour: colours[layer] }))
    .filter((_, layer) => counts[layer] > 0);
  if (cloud.countBeyond > 0) legend.push({ name: "beyond the axis", ending: ` (${cloud.countBeyond})`, colour: "#fff", isArrow: true });
  // The best of each pattern, the best of all, and more of those that a test of location would miss.
  const labels = (points) => {
    const bestOfEach = points.filter((point, place) => points.findIndex(({ row }) => row.pattern === point.row.pattern) === place);
    const unusual = points.filter(({ row }) => row.pattern === "spread" || row.pattern === "shape");
    return [...new Set([...bestOfEach, ...points.slice(0, width / 70), ...unusual.slice(0, width / 150)])];
  };
  const [reference, other] = sides.map((name) => fitted(name, (width - 150) / 2));
  const xLabel = `log2 fold change, ${other} / ${reference}`;
  const axes = { width, height: Math.min(450, width + 20), xLabel, yLabel: "−log10 p", legend, labels };
  return cloudPlot(cloud, styles, (row) => [row.log2fc, row.logP], view, axes).svg;
}

function spreadPlot({ cloud, contrast, counts, edge }, view, width) {
  const styles = [GREY, SIGNIFICANT, MISSED_BY_WILCOXON].map((colour) => [colour, 4.5]);
  const legend = ["not significant", "Wilcoxon finds it too", "Wilcoxon misses it"]
    .map((name, layer) => ({ name, ending: ` (${counts[layer]})`, colour: styles[layer][0] }))
    .filter((_, layer) => counts[layer] > 0);
  const up = widened([-edge, edge], 0.06);
  const xLabel = contrast ? `Shift: AUC of ${contrast}` : "Shift: AUC of the first side against the rest";
  // The best of all, and the best of those that hardly shift.
  const labels = (points) => {
    const level = points.filter(({ row }) => Math.abs(row.shift - 0.5) < 0.1);
    return [...new Set([...points.slice(0, width / 130), ...level.slice(0, width / 130)])];
  };
  const axes = { width, height: Math.min(450, width + 20), up, xLabel, yLabel: "log2 ratio of spreads", legend, labels };
  const at = (row) => [row.shift, Math.min(Math.max(row.log2Spread, -edge), edge)];
  const { svg, x, y, left, right, top, bottom } = cloudPlot(cloud, styles, at, view, axes);
  guide(svg, `M${left} ${y(0)}H${right}M${x(0.5)} ${top}V${bottom}`, "expected");
  return svg;
}

function manhattanPlot({ cloud, chromosomes }, view, width) {
  const isSingle = chromosomes.length === 1;
  const xTicks = isSingle
    ? ticks(cloud.across, width / 90, (position) => brief(position / 1e6))
    : chromosomes.map(([name, start, end]) => [(start + end) / 2, fitted(name.replace(/^chr/i, ""), 60)]);
  // One label for each peak.
  const labels = (points) => points.reduce((peaks, point) => (
    peaks.length < width / 100 && peaks.every((peak) => Math.abs(peak.x - point.x) > 12) ? [...peaks, point] : peaks
  ), []);
  const xLabel = isSingle ? `Position on chromosome ${chromosomes[0][0]} (Mb)` : "Chromosome";
  const styles = [[GREY, 4], ["#ccd1d9", 4], [SIGNIFICANT, 4]];
  const axes = { width, height: 330, xTicks, xLabel, yLabel: "−log10 p", labels };
  return cloudPlot(cloud, styles, (row) => [row.place, row.logP], view, axes).svg;
}

function indexPlot(cloud, view, width) {
  const axes = { width, height: 250, xLabel: "Position in the input", yLabel: "MV index" };
  return cloudPlot(cloud, [[GREY, 3], [SIGNIFICANT, 3]], (row) => [row.index, row.mv], view, axes).svg;
}

function histogramPlot({ histogram, tested }, width) {
  const up = [0, Math.max(...histogram, 1) * 1.05];
  const { svg, x, y } = frame({ width, height: 250, across: [0, 1], up, xLabel: "p-value", yLabel: "Count" });
  const step = (x(1) - x(0)) / histogram.length;
  histogram.forEach((count, bin) => {
    draw(svg, "rect", { x: x(0) + bin * step + 0.5, y: y(count), width: step - 1, height: y(0) - y(count), fill: NEUTRAL });
  });
  guide(svg, `M${x(0)} ${y(tested / histogram.length)}H${x(1)}`, "expected");
  return svg;
}

function qqPlot({ quantiles }, inflation, width) {
  const [expected, observed] = (quantiles[0] ?? [1, 1]).map((value) => Math.max(value, 1));
  const { svg, x, y, left, top } = frame({
    width, height: 250, across: [0, expected * 1.05], up: [0, Math.max(expected, observed) * 1.05],
    xLabel: "Expected −log10 p", yLabel: "Observed −log10 p",
  });
  guide(svg, `M${x(0)} ${y(0)}L${x(expected)} ${y(expected)}`, "expected");
  dots(svg, quantiles.map(([a, b]) => `M${x(a)} ${y(b)}h0`).join(""), NEUTRAL, 4);
  if (inflation !== null) draw(svg, "text", { x: left + 10, y: top + 14 }, `λ = ${inflation.toFixed(2)}`);
  return svg;
}
