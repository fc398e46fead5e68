// The table. Users' text only ever goes into textContent.

const data = JSON.parse(document.getElementById("data").textContent);
const find = (selector) => document.querySelector(selector);
const MOST_SHOWN = 200;

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function rowsOf(columns) {
  const names = Object.keys(columns);
  return (columns.feature ?? []).map((_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row] ?? undefined])));
}

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

// Each tested feature's id and, after a tab, its annotation. It is filled where the page has no room for all rows.
let testedNames = [];

// A line's first character tells how much of the last name it shares.
function takeNames(text) {
  let name = "";
  testedNames = text.split("\n").slice(0, -1).map((line) => (name = name.slice(0, line.charCodeAt(0) - 32) + line.slice(1)));
}

// A row's annotation, unless that only says that there is none.
const annotationOf = ({ annotation }) => (/^(|-+|\.|na|nan|n\/a|null|none)$/i.test(annotation ?? "") ? undefined : annotation);
const LONGEST_SYMBOL = /description/i.test(data.table.annotation) ? 20 : 60;

// A gene's symbol where there is one, the first of several, but not a whole description.
function nameOf(row) {
  const symbol = annotationOf(row)?.split(/;|\/\/\//)[0].trim();
  return symbol && symbol.length <= LONGEST_SYMBOL && data.subjects !== "sets" ? symbol : row.feature;
}

const profileOf = (row) => data.table.profiles[`${row.group} ${row.index}`];
const hasProfiles = Object.keys(data.table.profiles).length > 0;
// A label promises that a click shows the values.
const mayBeLabelled = (row) => !hasProfiles || profileOf(row) !== undefined;

// 0, 1 and 2 count the second of a row's alleles.
function genotypeOf(row, count) {
  if (!row.alleles || !["0", "1", "2"].includes(count)) return count;
  return [count === "2", count !== "0"].map((isCounted) => row.alleles[Number(isCounted)]).join("/");
}

// From the logarithm, since the p-value itself may be too small for a number.
function pText(logP) {
  if (logP < 3) return (10 ** -logP).toPrecision(2);
  // The margin keeps 9.96 from rounding to 10.0.
  const exponent = Math.ceil(logP - 0.0023);
  return `${(10 ** (exponent - logP)).toFixed(1)}e-${exponent}`;
}

// A marker means nothing without its class.
const needsClass = data.isPerClass || data.groups.some((group) => group.markers);
// A column is shown from the table's width `from` on. One without `format` is text.
const COLUMNS = [
  { key: "rank", title: "Rank", format: String, from: needsClass ? 440 : 0 },
  { key: "feature", title: data.subjects === "sets" ? "Set" : "Feature", from: 0 },
  { key: "locus", title: "Position", from: 560 },
  { key: "class", title: "Top class", from: needsClass ? 0 : data.groups[0].volcano ? 900 : 480 },
  { key: "log2fc", title: "log2FC", format: (change) => (Math.abs(change) < 1e3 ? change.toFixed(2) : change.toExponential(0)), from: 0 },
  { key: "log2Spread", title: "log2 spread", format: (change) => change.toFixed(2), from: 500 },
  { key: "pattern", title: "Pattern", from: 520 },
  { key: "logP", title: "p-value", format: pText, reversed: true, from: 440 },
  { key: "logPadj", title: "Adjusted", format: (log) => (log > 300 ? "<1e-300" : pText(log)), reversed: true, from: 0 },
  { key: "auc", title: "AUC", format: (auc) => auc.toFixed(2), from: 620 },
  { key: "mv", title: "MV index", format: (mv) => mv.toPrecision(3), from: 900 },
  { key: "n", title: "n", format: String, from: 1000 },
  { key: "method", title: "Method", from: 1000 },
].filter(({ key }) => key === "feature" || key in data.table.columns);

const order = { key: "rank", ascending: true };

function compareBy({ key, format, reversed }) {
  const direction = order.ascending === Boolean(reversed) ? -1 : 1;
  const compare = format ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  const of = key === "feature" ? nameOf : (row) => row[key];
  // A row that lacks the column comes last.
  return (a, b) => (a[key] === undefined) - (b[key] === undefined) || direction * compare(of(a), of(b)) || b.logP - a.logP;
}

function showHeading(columns, isOfClasses, redraw) {
  find("#features thead").replaceChildren();
  const line = element(find("#features thead"), "tr");
  for (const { key, title, format } of columns) {
    const cell = element(line, "th", { className: format ? "number" : "" });
    cell.ariaSort = key !== order.key ? "none" : order.ascending ? "ascending" : "descending";
    const onclick = () => {
      Object.assign(order, { key, ascending: order.key !== key || !order.ascending });
      redraw();
    };
    element(cell, "button", { textContent: key === "class" && isOfClasses ? "Class" : title, onclick });
  }
}

// Those of `rows` that the search finds, and then the other tested features of such a name, without figures. A feature of
// exactly that name comes first.
function search(rows, view) {
  const words = find("#search").value.trim().toLowerCase();
  const has = (text) => text?.toLowerCase().includes(words);
  const found = rows.filter((row) => [row.feature, row.annotation, row.locus, row.class, row.pattern].some(has));
  found.sort(compareBy(COLUMNS.find(({ key }) => key === order.key) ?? COLUMNS[0]));
  if (!words) return found;

  const isOfClasses = data.isPerClass && rows !== view.rows;
  const overall = view.rows.filter((row) => has(row.feature) || has(row.annotation));
  const listed = new Set(found.map((row) => row.feature));
  const unlisted = isOfClasses ? overall.filter((row) => !listed.has(row.feature)) : [];
  for (const row of overall) listed.add(row.feature);
  const named = testedNames.filter(has).map((line) => line.split("\t")).filter(([feature]) => !listed.has(feature));
  const bare = [...unlisted, ...named.map(([feature, annotation]) => ({ feature, annotation }))]
    .map(({ feature, annotation, group, index }) => ({ feature, annotation, group, index, isPlain: 1, isBare: true }));
  const isExact = (row) => row.feature.toLowerCase() === words || nameOf(row).toLowerCase() === words;
  const all = [...found, ...bare];
  return [...all.filter(isExact), ...all.filter((row) => !isExact(row))];
}

function coverage(found) {
  const { leftOut, namesLeftOut } = data.table;
  const verdict = leftOut > 0 ? "" : data.by === null ? "is not significant here, and " : "is not significant or not tested here, and ";
  return [
    namesLeftOut > 0 ? `The search lacks ${namesLeftOut} of them, for which the page has no room.` : "The search finds each of them.",
    leftOut > 0 && `${leftOut} significant rows have their figures in the result tables only.`,
    found.slice(0, MOST_SHOWN).some((row) => row.isBare) && `A name without figures ${verdict}has its row in the result tables.`,
  ].filter(Boolean).join(" ");
}

function showCell(line, row, { key, format }) {
  const value = key === "feature" ? nameOf(row) : key === "class" && data.isTrait ? genotypeOf(row, row.class) : row[key];
  const cell = element(line, "td", { textContent: value === undefined ? "" : (format ?? String)(value), className: format ? `number ${key}` : key });
  const otherNames = key === "feature" ? [row.feature, annotationOf(row)].filter((name) => name && name !== value) : [];
  if (otherNames.length > 0) element(cell, "small", { textContent: otherNames.join(", ") });
}

function showTable(rows, view) {
  const found = search(rows, view);
  const columns = COLUMNS.filter(({ from }) => from <= find("#listing").clientWidth);
  showHeading(columns, rows[0]?.isOfClass, () => showTable(rows, view));

  const body = find("#features tbody");
  body.replaceChildren();
  for (const row of found.slice(0, MOST_SHOWN)) {
    const line = element(body, "tr", { tabIndex: 0, className: row.isPlain ? "" : "significant", row });
    line.onclick = () => view.choose(row);
    line.onkeydown = (event) => event.key === "Enter" && line.click();
    for (const column of columns) showCell(line, row, column);
  }
  markChosen(view.chosen);
  find("#listing .save").onclick = () => saveTable(found, view);
  find("#shown").textContent =
    `${Math.min(found.length, MOST_SHOWN)} of ${found.length} rows are shown; ${view.group.tested} ${data.subjects} were tested. ${coverage(found)} Bold: ${data.threshold}.`;
}

// As in the program's own tables, text that a spreadsheet would run gets an apostrophe.
function cellOf(value) {
  if (typeof value !== "string") return value ?? "";
  const text = /^([=@]|[+-].*[^\d.])/.test(value) ? `'${value}` : value;
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

// All of `rows`, under the headings that the result tables have.
function saveTable(rows, view) {
  const pOf = (log) => (log === undefined ? undefined : Number((10 ** -log).toPrecision(3)));
  const own = (key, heading = key) => [heading, (row) => row[key]];
  const columns = [
    ["by", () => view.group.name ?? undefined],
    own("rank"), own("feature"), own("annotation", data.table.annotation), own("locus"),
    own("class", rows.some((row) => row.isOfClass) ? "class" : "top_class"),
    own("log2fc"), own("log2Spread", "log2_spread"), own("pattern"), ["pvalue", (row) => pOf(row.logP)], own("logP", "neg_log10_pvalue"),
    ["padj", (row) => (row.logPadj > 300 ? 0 : pOf(row.logPadj))], ["significant", (row) => (row.isBare ? undefined : !row.isPlain)],
    own("auc"), own("mv"), own("n"), own("method"),
  ].filter(([heading, of]) => heading === "feature" || rows.some((row) => of(row) !== undefined));
  const lines = [columns.map(([heading]) => heading), ...rows.map((row) => columns.map(([, of]) => of(row)))];
  download("mv-screen-table.tsv", "text/tab-separated-values", lines.map((cells) => `${cells.map(cellOf).join("\t")}\n`).join(""));
}

function markChosen(chosen) {
  for (const line of find("#features tbody").children) line.ariaCurrent = line.row === chosen;
}
