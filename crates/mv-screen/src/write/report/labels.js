// Names beside the points of a plot. A box is [left, top, right, bottom].

const LABEL_HEIGHT = 14;
// Where a label may stand, as [how far to the side its near end lies, how far below].
const LABEL_OFFSETS = [[10, 0], [30, 0], ...[-16, 16, -32, 32, -48, 48, -64].flatMap((drop) => [10, 30, 60, 100].map((gap) => [gap, drop]))];
// A label hides no more points than about these.
const MOST_HIDDEN = 3;

const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
const grown = (box, across, up) => [box[0] - across, box[1] - up, box[2] + across, box[3] + up];

// Which parts of a plot have points, in squares of a few pixels.
class Ink {
  squares = new Set();

  static *squaresOf(box) {
    const [left, top, right, bottom] = box.map((pixels) => Math.round(pixels / 4));
    for (let x = left; x <= right; x++) for (let y = top; y <= bottom; y++) yield 4096 * x + y;
  }

  add(box) {
    for (const square of Ink.squaresOf(box)) this.squares.add(square);
  }

  under(box) {
    return [...Ink.squaresOf(box)].filter((square) => this.squares.has(square)).length;
  }
}

// Each place that a label of this width could take: its box, the end of the line to it, and that line as specks.
function placesAround({ x, y }, width) {
  const beside = LABEL_OFFSETS.flatMap(([gap, drop]) => [[gap, drop], [-gap - width, drop]]);
  const aboveOrBelow = [-17, 17, -33, -49].map((drop) => [-width / 2, drop]);
  return [...beside, ...aboveOrBelow].map(([start, drop]) => {
    const box = [x + start, y + drop - LABEL_HEIGHT / 2, x + start + width, y + drop + LABEL_HEIGHT / 2];
    const end = [Math.min(Math.max(x, box[0] - 1), box[2] + 1), Math.min(Math.max(y, box[1]), box[3])];
    const length = Math.hypot(end[0] - x, end[1] - y);
    const line = Array.from({ length: length / 2 }, (_, step) => {
      const speck = [x, y].map((from, axis) => from + ((end[axis] - from) * 2 * step) / length);
      return [...speck, ...speck];
    });
    return { box, end, length, line };
  });
}

// Each label takes a near place that covers few points. It touches no other label and no other's line; if there is no such
// place, it is left out.
function labelPoints({ svg, left, right, top, bottom }, points, ink, view) {
  const [lines, texts] = [draw(svg, "g", { stroke: "#566070", "stroke-width": 0.6 }), draw(svg, "g", {})];
  const labels = [];
  // The margin leaves room for the ring around a chosen point.
  const taken = points.map(({ x, y }) => grown([x, y, x, y], 8, 8));
  const isFree = ({ box, line }) => box[0] > left + 2 && box[2] < right && box[1] > top - 6 && box[3] < bottom
    && ink.under(box) <= MOST_HIDDEN && !taken.some((other) => overlap(box, other))
    && !labels.some((other) => overlap(box, grown(other, 8, 1)) || line.some((speck) => overlap(speck, grown(other, 2, 1))));
  for (const point of points) {
    const text = fitted(nameOf(point.row), 150);
    const places = placesAround(point, widthOf(text)).filter(isFree);
    const [, place] = places.map((own) => [own.length + 12 * ink.under(own.box), own]).sort((a, b) => a[0] - b[0])[0] ?? [];
    if (!place) continue;
    const { box, end, line } = place;
    labels.push(box);
    taken.push(...line.map((speck) => grown(speck, 2, 2)));
    draw(lines, "line", { x1: point.x, y1: point.y, x2: end[0], y2: end[1], class: "leader" });
    draw(texts, "rect", { x: box[0] - 1, y: box[1], width: box[2] - box[0] + 2, height: LABEL_HEIGHT, rx: 2, fill: "#fff", "fill-opacity": 0.85 });
    draw(texts, "text", { x: box[0], y: box[1] + 11, class: "hit" }, text).onclick = (event) => {
      event.stopPropagation();
      view.choose(point.row);
    };
  }
}
