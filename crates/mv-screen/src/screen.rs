//! The flow of a screen: choose the samples, prepare the values, score in parallel, adjust.

use mv_io::{Fault, GeneSet, Source};

use crate::prepare::{Findings, Prepared};
use crate::results::{RunRecord, SampleRecord, ScoredRows, ShardRecord, Totals};
use crate::scan::Progress;
use crate::score::{features, sets};
use crate::shard::{SurveyFile, fingerprint};
use crate::{Error, Options, Result, Results};

/// Runs a screen.
pub fn screen(options: &Options) -> Result<Results> {
    screen_with_progress(options, |_, _| {})
}

/// Runs a screen, and from its threads tells `progress` how many features are done, of how many if
/// that is known.
pub fn screen_with_progress(
    options: &Options,
    progress: impl Fn(usize, Option<usize>) + Sync,
) -> Result<Results> {
    screen_file(options, progress).map_err(Error::without_fault)
}

/// The same as [`screen_with_progress`], with errors that tell their [`fault`](Error::fault).
pub fn screen_file(
    options: &Options,
    progress: impl Fn(usize, Option<usize>) + Sync,
) -> Result<Results> {
    options.check()?;
    if options.shard.is_some() || options.survey.is_some() {
        fingerprint::check_is_file(&options.input.path)?;
    }
    let Some(path) = options.survey.as_ref().filter(|_| options.needs_survey()) else {
        return with_fallback(options, |options| screen_opened(options, None, &progress));
    };
    let survey = SurveyFile::read(path)?;
    let options = Options {
        reads_chosen_only: survey.findings.reads_chosen_only,
        is_surveyed: true,
        ..options.clone()
    };
    screen_opened(&options, Some(survey), &progress)
}

/// Does `work` again on the chosen features alone, if the others cannot be read.
pub(crate) fn with_fallback<T>(
    options: &Options,
    work: impl Fn(&Options) -> Result<T>,
) -> Result<T> {
    match work(options) {
        Err(error) if lies_outside_choice(&error, options) => work(&Options {
            reads_chosen_only: true,
            ..options.clone()
        }),
        outcome => outcome,
    }
}

/// Whether the fault may be in a feature that is not tested, and that no size factor needs.
fn lies_outside_choice(error: &Error, options: &Options) -> bool {
    let has_read_more = options.input.include.is_some() && options.request().include.is_none();
    let can_be_read_again = fingerprint::check_is_file(&options.input.path).is_ok();
    let is_word = matches!(error.fault(), Some(Fault::NotANumber(_)));
    is_word && has_read_more && can_be_read_again && !options.normalizes()
}

fn screen_opened(
    options: &Options,
    survey: Option<SurveyFile>,
    progress: Progress<'_>,
) -> Result<Results> {
    let options = &options.letting_scale_wait();
    let gene_sets = read_sets(options)?;
    let source = options.open()?;
    let findings = survey.map(|survey| survey.findings_for(options, source.outline()));
    let findings = findings.transpose()?.unwrap_or_default();
    let unranked = score(&source, findings, gene_sets, options, progress)?;
    // Freeing the metadata of a million columns need not hold up the results.
    rayon::spawn(move || drop(source));
    let mut results = unranked.finish()?;
    if options.reads_chosen_only {
        let note = "not all columns outside `features` hold numbers, so only the features that \
            are tested count for the scale";
        results.run.notes.push(note.into());
    }
    Ok(results)
}

/// Screens any source, which was opened with [`Options::request`]. It can then be screened again.
///
/// ```
/// use mv_screen::{Axis, Column, MatrixSource, MemoryMatrix, Options, Outcome, Request};
///
/// let texts = |words: &str| words.split(' ').map(String::from).collect();
/// let values = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
/// let matrix = MemoryMatrix::dense(&values[..], Axis::Rows, texts("a b c d e f"), texts("gene"))
///     .with_annotation("tissue", texts("gut gut gut skin skin skin"));
///
/// let options = Options::new(Request::new("my matrix"), Outcome::label("tissue"));
/// let source = MatrixSource::in_memory(matrix, &options.request())?;
/// let results = mv_screen::screen_source(&source, &options, |_, _| {})?;
/// assert_eq!(results.table().column("pvalue"), Some(Column::Numbers(vec![Some(0.1)])));
/// # Ok::<(), mv_screen::Error>(())
/// ```
pub fn screen_source(
    source: &dyn Source,
    options: &Options,
    progress: impl Fn(usize, Option<usize>) + Sync,
) -> Result<Results> {
    options.check()?;
    Error::refuse_first(&[(
        options.survey.is_some(),
        "`survey` needs the matrix as a file",
    )])?;
    if options.shard.is_some() {
        return Err(Error::Usage(
            "`shard` needs the matrix as a file: merge must know that all shards read the same"
                .into(),
        ));
    }
    let options = &options.letting_scale_wait();
    let gene_sets = read_sets(options)?;
    score(source, Findings::default(), gene_sets, options, &progress)?.finish()
}

fn read_sets(options: &Options) -> Result<Option<Vec<GeneSet>>> {
    Ok(options
        .sets
        .as_deref()
        .map(mv_io::read_gene_sets)
        .transpose()?)
}

/// All that a screen needs from its source.
struct Unranked {
    run: RunRecord,
    /// With its fingerprint.
    shard: Option<(mv_io::Shard, String)>,
    totals: Totals,
    samples: Vec<SampleRecord>,
    scored: ScoredRows,
    inputs: Vec<std::path::PathBuf>,
    prepared: Option<mv_io::KeptMatrix>,
}

impl Unranked {
    fn finish(self) -> Result<Results> {
        let mut results = match self.shard {
            Some((shard, fingerprint)) => {
                let record =
                    ShardRecord::new(shard, fingerprint, self.totals, &self.scored, self.samples);
                Results::of_shard(self.run, record, self.scored, self.inputs)
            }
            None => Results::finish(
                self.run,
                &self.totals,
                self.scored,
                self.samples,
                self.inputs,
            )?,
        };
        results.prepared = self.prepared;
        Ok(results)
    }
}

fn score(
    source: &dyn Source,
    mut findings: Findings,
    gene_sets: Option<Vec<GeneSet>>,
    options: &Options,
    progress: Progress<'_>,
) -> Result<Unranked> {
    let outline = source.outline();
    let prepared = Prepared::new(source, options, &mut findings)?;
    let mut run = RunRecord::new(options, outline, &prepared);
    let fingerprint = options
        .shard
        .map(|_| {
            fingerprint::of(
                options,
                outline,
                &prepared,
                gene_sets.as_deref().unwrap_or_default(),
            )
        })
        .transpose()?;

    let (mut scored, rows) = match gene_sets {
        Some(gene_sets) => sets::screen(&prepared, &gene_sets, options, &mut run, progress)?,
        None => features::screen(&prepared, options, &mut run, progress)?,
    };
    let smallest_sampled = options
        .permutations()
        .map_or(0.0, |draws| 1.0 / (draws as f64 + 1.0));
    let studies = prepared.groups.list.iter().map(|group| &group.study);
    let smallest_p = studies
        .map(|study| study.smallest_p(options.tests[0]))
        .fold(1.0, f64::min)
        .max(smallest_sampled);
    let totals = Totals {
        rows,
        evidence: std::mem::take(&mut scored.evidence),
        smallest_p,
    };
    let keeps_samples = options.per_sample || options.normalizes();
    Ok(Unranked {
        run,
        shard: options.shard.zip(fingerprint),
        totals,
        samples: if keeps_samples {
            SampleRecord::all_of(&prepared)
        } else {
            Vec::new()
        },
        scored,
        prepared: options
            .keep_prepared
            .then(|| prepared.keep(options))
            .transpose()?,
        inputs: [options.inputs(), outline.companions.clone()].concat(),
    })
}
