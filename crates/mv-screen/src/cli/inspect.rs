use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use mv_io::{
    Annotation, Axis, Block, Decimal, Fault, MatrixSource, Note, Outline, Pass, Request, Samples,
    Scanned, Source, listed, printable,
};

use super::flags::{self, Flags, Takes, is_of_process};
use super::{Result, process, terminal};
use crate::options::{Declaration, Heading};
use crate::study::{are_codes, natural_order};

const EXAMPLES: &str = "\
Examples:
  mv-screen inspect GSE14520_series_matrix.txt.gz
  mv-screen inspect counts.tsv --samples sheet.csv";

const CLASSES_SHOWN: usize = 12;
const FEATURES_SHOWN: u64 = 5;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Inspect {
    /// Read the table as `run` would with this label
    #[arg(long, value_name = "NAME")]
    label: Option<String>,
    /// Read the table as `run` would with this trait
    #[arg(long = "trait", value_name = "NAME", conflicts_with = "label")]
    trait_name: Option<String>,
    #[command(flatten)]
    flags: Flags<Self>,
}

impl Takes for Inspect {
    fn takes(option: &Declaration) -> bool {
        option.details.heading == Heading::Input || option.name == "memory" || is_of_process(option)
    }
}

impl Inspect {
    pub fn execute(self) -> Result<()> {
        let settings = self.flags.settings()?;
        process::start(settings.threads, u64::MAX)?;
        let mut request = flags::request(&settings)?;
        request.survey = true;
        request.categorical = self.trait_name.is_some();
        request.annotations.extend(self.label.or(self.trait_name));
        let source = open(request.clone())?.for_one_scan();
        let outline = source.outline();
        let (scanned, first_names) = scan(&source, &request)?;
        terminal::say_notes(outline.notes.iter().chain(&scanned.notes), settings.quiet);
        terminal::print(|out| {
            write_shape(outline, scanned.features, &first_names, out)?;
            write_labels(&outline.samples, out)
        })
    }
}

/// Where a run would ask which of two readings is meant, this warns and takes one: people inspect a
/// file to find the answer.
fn open(mut request: Request) -> Result<MatrixSource<'static>> {
    let mut is_retry = false;
    loop {
        let error = match MatrixSource::open(&request) {
            Ok(source) => return Ok(source),
            Err(error) => error,
        };
        let stays = |path: &Path| path.is_file() || path.is_dir();
        let can_reopen = stays(&request.path) && request.sheets().all(|sheet| stays(sheet));
        let reading = match error.fault() {
            Some(Fault::Ambiguous(option)) if can_reopen => settle(option, &mut request),
            // The reading that was taken may not fit the sheet.
            _ if is_retry && request.samples.is_some() => settle("samples", &mut request),
            _ => None,
        };
        is_retry = true;
        let Some(reading) = reading else {
            return Err(error.into());
        };
        let warning = Note::Warning(format!("{error}\n  It is shown here {reading}."));
        terminal::say_notes([&warning], false);
    }
}

/// Changes the request so that `option` is no longer needed, and says how.
fn settle(option: &str, request: &mut Request) -> Option<&'static str> {
    match option {
        "features_in" if request.features_in.is_none() => {
            request.features_in = Some(Axis::Rows);
            Some("with `features_in=rows`")
        }
        "long" if request.features_in.is_none() => {
            request.features_in = Some(Axis::Columns);
            Some("with `features_in=columns`")
        }
        "decimal" if request.decimal.is_none() => {
            request.decimal = Some(Decimal::Comma);
            Some("with `decimal=comma`")
        }
        _ => {
            request.samples.take()?;
            request.more_samples.clear();
            request.annotations.clear();
            Some("without the sample sheet")
        }
    }
}

/// Reads every value, which shows any fault that a run would meet. Gives the first features' names.
fn scan(source: &dyn Source, request: &Request) -> Result<(Scanned, Vec<String>)> {
    let first_names = Mutex::new(BTreeMap::new());
    let lock = || first_names.lock().unwrap_or_else(PoisonError::into_inner);
    let visit = |block: Block<'_>| {
        block.try_for_each(|feature, _| {
            if feature.index <= FEATURES_SHOWN {
                lock().insert(feature.index, feature.name);
            }
            Ok(())
        })
    };
    let scanned = source.scan(Pass::new(&request.cancel, &visit))?;
    let names = lock().values().cloned().collect();
    Ok((scanned, names))
}

fn write_shape(
    outline: &Outline,
    features: u64,
    first_names: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    let ids = outline.samples.ids();
    let first_ids = listed(ids.iter().take(FEATURES_SHOWN as usize));
    let first_names = listed(first_names);
    writeln!(
        out,
        "Format       {}",
        printable(&outline.format, usize::MAX)
    )?;
    writeln!(
        out,
        "Orientation  features in {}",
        outline.features_in.name()
    )?;
    writeln!(out, "Samples      {}, starting with {first_ids}", ids.len())?;
    writeln!(out, "Features     {features}, starting with {first_names}")?;
    writeln!(out, "Annotations  {}", listed(&outline.feature_annotations))
}

fn write_labels(samples: &Samples, out: &mut dyn Write) -> io::Result<()> {
    let (mut labels, mut others) = (Vec::new(), Vec::new());
    for annotation in samples.annotations() {
        let name = printable(&annotation.name, 60);
        let holds_ids = annotation.names_ids() || samples.id_column() == Some(&annotation.name);
        match describe(annotation, holds_ids) {
            Some(description) => labels.push(format!("  {name}: {description}")),
            None => others.push(&annotation.name),
        }
    }
    match labels[..] {
        [] => writeln!(
            out,
            "Possible labels: none; give a sample sheet with --samples, or name a column of \
             numbers with --label"
        )?,
        _ => writeln!(out, "Possible labels:\n{}", labels.join("\n"))?,
    }
    if !others.is_empty() {
        let others = listed(others);
        writeln!(
            out,
            "The same for all samples, or different for each: {others}"
        )?;
    }
    Ok(())
}

/// Whether the ascending `levels` of so many `samples` are amounts, and too many to be classes.
fn is_measurement(annotation: &Annotation, levels: &[String], samples: usize) -> bool {
    levels.len() > 3
        && (2 * levels.len() > samples || levels.len() > CLASSES_SHOWN)
        && levels.iter().all(|value| value.parse::<f64>().is_ok())
        && annotation.levels.is_none()
        && !are_codes(&annotation.name, levels, samples)
}

/// The classes with their sizes, if the annotation could be a label.
fn describe(annotation: &Annotation, holds_ids: bool) -> Option<String> {
    let mut sizes: BTreeMap<&str, usize> = BTreeMap::new();
    annotation
        .values
        .iter()
        .flatten()
        .for_each(|value| *sizes.entry(value).or_default() += 1);
    let present: usize = sizes.values().sum();
    let mut levels: Vec<String> = sizes.keys().map(|&level| level.into()).collect();
    levels.sort_by(|a, b| natural_order(a, b));
    let mut parts = if !holds_ids && is_measurement(annotation, &levels, present) {
        vec![format!(
            "numeric with {} different values, for --bins or --trait",
            sizes.len()
        )]
    } else if sizes.len() < 2 || sizes.len() == present {
        return None;
    } else {
        let mut parts: Vec<String> = levels
            .iter()
            .take(CLASSES_SHOWN)
            .map(|class| format!("{} ({})", printable(class, 60), sizes[class.as_str()]))
            .collect();
        parts.extend(
            (sizes.len() > CLASSES_SHOWN)
                .then(|| format!("and {} more classes", sizes.len() - CLASSES_SHOWN)),
        );
        parts
    };
    parts.extend(
        (present < annotation.values.len())
            .then(|| format!("{} missing", annotation.values.len() - present)),
    );
    Some(parts.join(", "))
}
