//! One self-contained HTML page. Its plots are thinned to what a screen can show, so its size
//! hardly grows with the features.

mod class_rows;
mod cloud;
mod markers;
mod methods;
mod openable;
mod overview;
mod packing;
mod positions;
mod spread;
mod table;
mod volcano;

use std::io::{self, Write};

use serde_json::{Value, json};

use self::class_rows::ClassRows;
use self::markers::BestMarkers;
use self::openable::Openable;
use self::positions::Genome;
use self::table::ReportTable;
use self::volcano::Changes;
use crate::results::{ClassSize, brief, shortened};
use crate::{RankTest, Results};

/// What the page's data may take, so that with its code it stays under 5 MB.
const MOST_BYTES: usize = 4_800_000;
/// The choice of groups ends here.
const MOST_GROUPS: usize = 100;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// No `<` is left that could end the script element or open a comment in it.
fn embeddable(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

pub(crate) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let run = &results.run;
    let title = format!(
        "{} in {}",
        shortened(run.options.outcome.name()),
        shortened(&run.input.name)
    );
    let mut summary = results.summary();
    summary.extend(spread::comparison(results).map(|text| ("Wilcoxon", text)));
    let summary: String = summary
        .iter()
        .map(|(topic, text)| format!("<dt>{topic}</dt><dd>{}</dd>", escaped(text)))
        .collect();
    let items = |class: &str, texts: &[String]| -> String {
        texts
            .iter()
            .map(|text| format!("<li class=\"{class}\">{}</li>", escaped(text)))
            .collect()
    };
    let notes = [&run.notes[..], &results.report_notes].concat();
    let remarks = items("warning", &run.warnings) + &items("note", &notes);
    let scripts = [
        include_str!("svg.js"),
        include_str!("labels.js"),
        include_str!("scatter.js"),
        include_str!("classes.js"),
        include_str!("table.js"),
        include_str!("page.js"),
    ];
    let room = MOST_BYTES.saturating_sub(summary.len() + remarks.len());
    write!(
        out,
        include_str!("page.html"),
        title = escaped(&title),
        summary = summary,
        remarks = remarks,
        methods = escaped(&methods::paragraph(results)),
        data = embeddable(&data(results, room)?),
        version = escaped(&run.version),
        style = include_str!("style.css"),
        scripts = scripts.concat(),
    )
}

/// One more than the page has colours for, so that it can tell whether they suffice.
fn first_names(classes: &[ClassSize]) -> Vec<String> {
    const COLOURS: usize = 8;
    let first = classes.iter().take(COLOURS + 1);
    first.map(|class| shortened(&class.name)).collect()
}

fn data(results: &Results, room: usize) -> io::Result<Value> {
    let (run, options) = (&results.run, &results.run.options);
    let groups = results.ranked.held().len().min(MOST_GROUPS);
    let class_rows = ClassRows::of(results, groups).map_err(io::Error::other)?;
    let (changes, genome, markers) = (
        Changes::new(results),
        Genome::new(results),
        BestMarkers::new(results, &class_rows.families),
    );
    // Many groups share the room by coarser plots.
    let coarseness = groups.div_ceil(4).isqrt();
    let group = |number: usize| {
        let family = &results.ranked.held()[number];
        let classes = run.classes_in(number);
        let manhattan = genome
            .as_ref()
            .map(|genome| genome.plot(family, options.alpha, coarseness));
        json!({
            "name": run.group_name(number as u32).map(shortened),
            "tested": family.padj().len(),
            "significant": family.significant(options.alpha),
            "classCount": classes.len(),
            "classes": first_names(classes),
            "volcano": changes.plot(number, coarseness),
            "spread": spread::plot(results, number, coarseness),
            "manhattan": manhattan,
            "markers": markers.plot(number),
            "indices": overview::indices(family, options.alpha, coarseness),
            "histogram": overview::histogram(family),
            "quantiles": overview::quantiles(family, coarseness),
            "samples": overview::samples(results, number),
        })
    };
    let allowed_for = options
        .strata
        .iter()
        .chain(&options.blocks)
        .chain(&options.covariates);
    let allowed_for: Vec<&str> = allowed_for.map(String::as_str).collect();
    let mut data = json!({
        "subjects": options.subjects(),
        "seesSpread": options.tests[0].sees_spread(),
        "isMv": options.tests[0] == RankTest::Mv,
        "classes": first_names(&run.classes),
        "meaningful": overview::meaningful(results),
        "isTrait": options.outcome.is_trait(),
        "isPerClass": !results.by_class.is_empty(),
        "outcome": shortened(options.outcome.name()),
        "by": options.by.as_deref().map(shortened),
        "reference": options.reference.as_deref().map(shortened),
        "isNormalised": options.normalizes(),
        "allowedFor": shortened(&allowed_for.join(", ")),
        "threshold": format!("{} ≤ {}", options.adjustment().name().to_uppercase(), options.alpha),
        "inflation": run.inflation.map(brief),
        "groupsLeftOut": results.ranked.held().len() - groups,
        "groups": (0..groups).map(group).collect::<Vec<_>>(),
    });
    let table = ReportTable {
        results,
        groups,
        changes: &changes,
        genome: genome.as_ref(),
        class_rows: &class_rows,
        markers: &markers,
        openable: Openable::new(results, &markers, groups),
    };
    data["table"] = table.table(room.saturating_sub(embeddable(&data).len()))?;
    Ok(data)
}
