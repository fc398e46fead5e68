// Fills the page. Users' text only ever goes into textContent.

const data = JSON.parse(document.getElementById("data").textContent);
const find = (selector) => document.querySelector(selector);
const state = { chosen: data.rows[0], sortKey: "rank", ascending: true };

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function show(id, svg, caption) {
  find(`#${id} .plot`).replaceChildren(...(svg ? [svg] : []));
  find(`#${id} figcaption`).textContent = caption;
  find(`#${id} .save`).hidden = !svg;
}

function save(figure) {
  const text = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  const href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  Object.assign(document.createElement("a"), { href, download: `mv-screen-${figure.id}.svg` }).click();
}

// From the logarithm, since the p-value itself may be too small for a number.
function pText(logP) {
  if (logP < 3) return (10 ** -logP).toPrecision(2);
  const exponent = Math.ceil(logP + 0.002);
  return `${(10 ** (exponent - logP)).toFixed(1)}e-${exponent}`;
}

const COLUMNS = [
  { key: "rank", title: "Rank", format: String },
  { key: "feature", title: data.subjects === "sets" ? "Set" : "Feature" },
  { key: "annotation", title: data.annotation },
  { key: "n", title: "n", format: String },
  { key: "mv", title: "MV index", format: (mv) => mv.toPrecision(3) },
  { key: "logP", title: "p-value", format: pText, reversed: true },
  { key: "padj", title: "Adjusted", format: (padj) => (padj > 0 ? pText(-Math.log10(padj)) : "<1e-300") },
  { key: "topClass", title: "Top class" },
  { key: "auc", title: "AUC", format: (auc) => auc.toFixed(2) },
  { key: "method", title: "Method" },
].filter(({ key }) => key === "feature" || data.rows.some((row) => row[key] !== null));

function showTable() {
  const words = find("#search").value.trim().toLowerCase();
  const matches = (row) => [row.feature, row.annotation, row.topClass].some((text) => text?.toLowerCase().includes(words));
  const { key, format, reversed } = COLUMNS.find((column) => column.key === state.sortKey) ?? COLUMNS[0];
  const compare = format ? (a, b) => a - b : (a, b) => (a ?? "").localeCompare(b ?? "", "en", { numeric: true });
  const direction = state.ascending === Boolean(reversed) ? -1 : 1;
  const rows = data.rows.filter(matches).sort((a, b) => direction * compare(a[key], b[key]));

  const body = find("#features tbody");
  body.replaceChildren();
  for (const row of rows) {
    const line = element(body, "tr", { tabIndex: 0, className: row.significant ? "significant" : "" });
    line.ariaCurrent = row === state.chosen;
    line.onclick = () => {
      state.chosen = row;
      for (const other of body.children) other.ariaCurrent = other === line;
      showChosen();
    };
    line.onkeydown = (event) => event.key === "Enter" && line.click();
    for (const column of COLUMNS) {
      const value = row[column.key];
      const text = value === null ? "" : (column.format ?? String)(value);
      element(line, "td", { textContent: text, title: text, className: column.format ? `number ${column.key}` : "" });
    }
  }
  COLUMNS.forEach((column, place) => {
    find("#features thead tr").children[place].ariaSort = column.key !== key ? "none" : state.ascending ? "ascending" : "descending";
  });
  find("#shown").textContent =
    `${rows.length} of the best ${data.rows.length} are shown; ${data.tested} were tested. Bold: ${data.threshold}. Choose a row to see it plotted.`;
}

function showChosen() {
  const { chosen } = state;
  const hasLine = data.indices.threshold !== null;
  show("indices", indexPlot(data, chosen), hasLine
    ? `Larger orange dots pass ${data.threshold}; the dashed line is the smallest index that does.`
    : `None of the ${data.subjects} passes ${data.threshold}.`);

  find("#distribution h2").textContent = chosen ? `${chosen.feature} by class` : "Distribution by class";
  find("#by-rank").hidden = !chosen?.profile;
  if (!chosen?.profile) {
    const reason = !chosen ? "Nothing could be tested."
      : data.subjects === "sets" ? "A set has no one distribution; screen its members to see theirs."
      : "Distributions need the matrix, and this page was made from merged shards. Run the features of interest again with --features to see them.";
    return show("distribution", null, reason);
  }
  const remarks = [
    "The test measures how far each class's distribution function lies from that of all samples.",
    data.strata && `The test allows for ${data.strata}; here all samples are pooled.`,
    chosen.profile.hidden > 0 && `${chosen.profile.hidden} smaller classes are not drawn.`,
  ];
  const plot = distributionPlot(chosen.profile, data.isTrait ? data.outcome : "Value", find("#by-rank input").checked);
  show("distribution", plot, remarks.filter(Boolean).join(" "));
}

for (const figure of document.querySelectorAll("figure")) {
  element(figure, "button", { className: "save", textContent: "Save SVG", onclick: () => save(figure) });
}
const heading = element(find("#features thead"), "tr");
for (const { key, title, format } of COLUMNS) {
  const onclick = () => {
    state.ascending = state.sortKey !== key || !state.ascending;
    state.sortKey = key;
    showTable();
  };
  element(element(heading, "th", { className: format ? "number" : "" }), "button", { textContent: title, onclick });
}
find("#table-title").textContent = `Top ${data.subjects}`;
find("#search").oninput = showTable;
find("#by-rank input").onchange = showChosen;
show("histogram", histogramPlot(data), "Without any dependence the bars follow the dashed line.");
show("qq", qqPlot(data), "An early rise suggests a batch effect or very many true ones.");
showTable();
showChosen();
