// Fills the page, and keeps it in step with the choice of a group, a class and a feature.

const allRows = rowsOf(data.table.columns);
const view = {
  group: data.groups[0],
  // The group's rows of the result table, the best first, and those of its per-class table.
  rows: [],
  classRows: [],
  chosen: undefined,
  choose(row) {
    view.chosen = row;
    markChosen(row);
    showFeatures();
    showChosen();
  },
  find(index, name) {
    return view.classRows.find((row) => row.index === index && row.class === name) ?? view.rows.find((row) => row.index === index);
  },
};

// `plot` is given the width to draw at. Without it, the figure has only its caption.
function show(id, plot, ...caption) {
  const place = find(`#${id} .plot`);
  place.replaceChildren(...(plot ? [plot(Math.max(place.clientWidth, 240))] : []));
  find(`#${id} figcaption`).textContent = caption.filter(Boolean).join(" ");
  find(`#${id} .save`).hidden = !plot;
}

// A figure for a paper should not show what happened to be chosen.
function save(figure) {
  const svg = figure.querySelector("svg").cloneNode(true);
  for (const ring of svg.querySelectorAll(".chosen")) ring.remove();
  for (const name of svg.querySelectorAll(".hit")) name.removeAttribute("font-weight");
  download(`mv-screen-${figure.id}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(svg));
}

function showFeatures() {
  const { volcano, spread, manhattan, markers, indices, significant, classCount } = view.group;
  const verdict = significant > 0 ? `${significant} ${data.subjects} pass ${data.threshold}.` : `None of the ${data.subjects} passes ${data.threshold}.`;
  if (volcano) {
    const withoutChange = volcano.counts.reduce((left, count) => left - count, view.group.tested);
    show("volcano", (width) => volcanoPlot(volcano, view, width), verdict,
      "A test of location misses most changes of spread and shape.",
      volcano.cloud.countBeyond > 0 && `Arrowheads stand for changes beyond the axis, of up to ${brief(+volcano.largest.toPrecision(3))}.`,
      withoutChange > 0 && `${withoutChange} without a fold change are not drawn.`, `The values are taken as ${volcano.scale}.`,
      volcano.isScaleGuessed && "That is a guess, on which the size of each fold change depends: set the scale to be sure.",
      "Click a point to choose it.");
  }
  if (spread) {
    show("spread", (width) => spreadPlot(spread, view, width),
      `To the right, the first side of ${spread.contrast ?? "each feature's contrast"} lies higher; towards the top, it is wider.`,
      spread.isCut && "Larger changes lie on the edge.",
      spread.leftOut > 0 && `${spread.leftOut} features with a side that has no spread are not drawn.`, "Click a point to choose it.");
  }
  if (manhattan) show("manhattan", (width) => manhattanPlot(manhattan, view, width), verdict, significant > 0 && "They are the dark points.", "Click a point to choose it.");
  if (markers) {
    show("markers", (width) => markerPlot(markers, view, width),
      data.isPerClass ? `The best markers of each class against ${data.reference ?? "the rest"}.` : "The best features that rank highest in each class. The colour shows the mean, which a few large values can raise in another class.",
      markers.features.some((feature) => !feature.significant) && `Grey names do not pass ${data.threshold}.`,
      markers.classes.length < classCount && `Of ${classCount} classes, the largest are drawn.`, "Click one to choose it.");
  }
  const line = indices.threshold === null ? "No one index divides them from the others." : "The dashed line is the smallest index that does.";
  show("indices", (width) => indexPlot(indices, view, width), verdict, significant > 0 && `They are the dark points. ${line}`);
}

function whyNoProfile() {
  if (!view.chosen) return "Nothing could be tested.";
  if (data.subjects === "sets") return "A set has no one distribution; screen its members to see theirs.";
  if (!hasProfiles) return "These shards hold no distributions. Run them again with this release to see them.";
  return "The page holds the distributions of the best features, and of the best of each pattern. To see this one, run again with --features.";
}

// The classes of all groups if there are colours enough, or else those of this one. With a trait each feature has its own.
function namesToColour(classes) {
  const own = [...new Set(["0", "1", "2", ...classes.map(({ name }) => name)])];
  const choices = data.isTrait ? [own, classes.map(({ name }) => name)] : [data.classes, view.group.classes];
  return choices.find((names) => names.length <= CLASS_COLOURS.length);
}

function showChosen() {
  const { chosen } = view;
  const name = chosen && (nameOf(chosen) === chosen.feature ? chosen.feature : `${nameOf(chosen)} (${chosen.feature})`);
  find("#boxes h2").textContent = chosen ? `Values of ${name}` : "Values by class";
  find("#distribution h2").textContent = chosen ? `${name} by class` : "Distribution by class";
  const stored = chosen && profileOf(chosen);
  find("#spacing").hidden = !stored;
  if (!stored) return ["boxes", "distribution"].forEach((id) => show(id, null, whyNoProfile()));

  const renamed = (name) => (data.isTrait ? genotypeOf(chosen, name) : name);
  const classes = coloured(stored.classes, namesToColour(stored.classes), chosen.class);
  const profile = { ...stored, classes: classes.map((own) => ({ ...own, name: renamed(own.name) })) };
  const values = chosen.alleles ? `Copies of ${chosen.alleles[1]}: ${["0", "1", "2"].map((count) => genotypeOf(chosen, count)).join(", ")}` : data.isNormalised ? "Normalised value" : "Value";
  const settings = { xLabel: data.isTrait ? data.outcome : values, spacing: find("#spacing select").value };
  const isThinned = profile.classes.some((own) => own.size > Math.min(MOST_POINTS, 400 / profile.classes.length));
  show("boxes", (width) => boxPlot(profile, { width, ...settings }), "Boxes span the quartiles.",
    profile.links && `Lines join the samples of one ${data.allowedFor.split(", ")[0]}.`,
    isThinned && "In large classes the points are evenly spaced quantiles.", profile.hidden > 0 && `${profile.hidden} smaller classes are not drawn.`);
  show("distribution", (width) => distributionPlot(profile, { width, ...settings }),
    data.isMv && "The test measures how far these distribution functions lie apart.",
    data.allowedFor && `It allows for ${data.allowedFor}; here all samples are pooled.`);
}

function showSamples() {
  const { samples } = view.group;
  const isThinned = samples.some((own) => own.samples.length < own.size);
  [["depth", "Sum of the values"], ["detected", "Features that are neither 0 nor missing"]].forEach(([id, xLabel], column) => {
    if (!data.meaningful[id]) return;
    const classes = samples.map(({ name, size, samples }) => classOfValues(name, size, samples.map((sample) => sample[column + 1]), samples.map(([id]) => id)));
    show(id, (width) => boxPlot({ classes: coloured(classes, namesToColour(classes)) }, { width, xLabel, spacing: "auto" }),
      data.isNormalised && "Before normalising.", isThinned && "Of large classes, an even share is drawn.", "A point names its sample.");
  });
}

// The first choice is the result table, and with a per-class table the second is all of that.
function showListing() {
  const { selectedIndex, value } = find("#class");
  const ofClasses = data.isPerClass ? view.classRows : view.rows;
  const isWhole = data.isPerClass && selectedIndex === 1;
  showTable(selectedIndex <= 0 ? view.rows : ofClasses.filter((row) => isWhole || row.class === value), view);
}

function fillClasses() {
  const choice = find("#class");
  const names = [...new Set((data.isPerClass ? view.classRows : view.rows).map((row) => row.class))];
  names.sort(new Intl.Collator("en", { numeric: true }).compare);
  choice.replaceChildren();
  element(choice, "option", { textContent: data.isPerClass ? "Overall test" : "All classes" });
  if (data.isPerClass) element(choice, "option", { textContent: "All classes", selected: true });
  for (const name of names) element(choice, "option", { textContent: name, value: name });
  choice.hidden = !data.isPerClass && (data.isTrait || data.subjects === "sets" || view.group.classCount <= 2);
}

function takeRows() {
  const number = data.groups.indexOf(view.group);
  const rows = allRows.filter((row) => row.group === number).sort((a, b) => a.rank - b.rank || b.logP - a.logP);
  view.rows = rows.filter((row) => !row.isOfClass);
  view.classRows = rows.filter((row) => row.isOfClass);
}

function showGroup() {
  const { group } = view;
  for (const id of ["volcano", "spread", "manhattan", "markers"]) find(`#${id}`).hidden = !group[id];
  const ofSamples = ["depth", "detected"].map((id) => Object.assign(find(`#${id}`), { hidden: !group.samples?.length || !data.meaningful[id] }));
  for (const figure of ofSamples) figure.className = ofSamples.some(({ hidden }) => hidden) ? "wide" : "";
  find("#listing").className = Boolean(group.volcano) === Boolean(group.spread) ? "wide" : "";
  showFeatures();
  showListing();
  showChosen();
  if (group.samples?.length) showSamples();
  show("histogram", (width) => histogramPlot(group, width),
    data.seesSpread ? "Without any dependence this test leaves the first bars at or below the dashed line." : "Without any dependence the bars follow the dashed line.");
  show("qq", (width) => qqPlot(group, data.inflation, width), "An early rise suggests a confounder or very many true effects.");
}

function chooseGroup(number) {
  view.group = data.groups[number];
  takeRows();
  const marker = view.group.markers?.features[0];
  view.chosen = (data.isPerClass && marker && view.find(marker.index, marker.class)) || view.rows[0];
  fillClasses();
  showGroup();
}

function showFound() {
  const topic = [...document.querySelectorAll("#summary dt")].find((term) => term.textContent === "Found");
  const warnings = document.querySelectorAll("#remarks .warning").length;
  find("#found strong").textContent = `${topic.nextSibling.textContent}.`;
  const textContent = warnings === 0 ? "Details below" : `${warnings} warning${warnings > 1 ? "s" : ""} below`;
  Object.assign(find("#found a"), { textContent, className: warnings > 0 ? "warns" : "" });
}

async function unpackTheRest() {
  for (const pack of data.table.packs) {
    for (const row of rowsOf(JSON.parse(await unpacked(pack)))) allRows.push(row);
  }
  if (data.table.names) takeNames(await unpacked(data.table.names));
  takeRows();
  showFeatures();
  showListing();
  find("#listing").ariaBusy = false;
}

for (const figure of document.querySelectorAll("figure")) {
  figure.querySelector("h2").after(element(figure, "div", { className: "plot" }));
  element(figure, "figcaption");
  element(figure, "button", { className: "save", textContent: "Save SVG", onclick: () => save(figure) });
}
showFound();
find("#table-title").textContent = `Top ${data.subjects}`;
find("#groups").hidden = data.by === null;
find("#groups span").textContent = data.groupsLeftOut > 0 ? `${data.by} (the first ${data.groups.length})` : data.by;
for (const { name, significant } of data.groups) element(find("#group"), "option", { textContent: `${name} (${significant} significant)` });
find("#group").onchange = (event) => chooseGroup(event.target.selectedIndex);
find("#search").oninput = showListing;
find("#class").onchange = showListing;
find("#spacing select").onchange = showChosen;
find("#methods button").onclick = () => {
  getSelection().selectAllChildren(find("#methods p"));
  // Unlike the clipboard's own interface, this works on any page.
  document.execCommand("copy");
};
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) showGroup();
  drawnWidth = innerWidth;
});

const mostFound = Math.max(...data.groups.map((group) => group.significant));
find("#group").selectedIndex = data.groups.findIndex((group) => group.significant === mostFound);
chooseGroup(find("#group").selectedIndex);
unpackTheRest();
