//! Every option of a screen, declared once.
//!
//! An entry here gives the field of [`Options`], the flag with its help, the keyword in Python, the
//! member of the run's record with its schema, and the sentence in the report's methods. The order
//! of the entries is that of those sentences. `inspect` takes the options under `Input`, and
//! `validate` all but those under `Test` and `Output`, so it has to use or refuse a new one.

mod check;
mod choices;
mod given;
mod needs;
mod record;
mod settings;
mod stages;
mod value;

use std::path::PathBuf;
use std::sync::LazyLock;

use mv_core::{Adjustment, Null, Tester};
use mv_io::{Request, Shard, TextColumns};
use regex::Regex;

pub(crate) use self::choices::Choice;
pub(crate) use self::choices::NullChoice;
pub use self::choices::{
    Bins, Condition, Detected, Markers, Normalize, Outcome, RankBy, RankTest, Scale, Top,
    split_list,
};
#[cfg(feature = "cli")]
pub use self::given::Given;
use self::needs::MaySpill;
pub(crate) use self::record::OptionsRecord;
use self::settings::Heading::{
    Confounders, Design, Effects, Input, Output, Preparing, Resources, Test,
};
use self::settings::Stage::{AfterTest, BeforeTest};
pub(crate) use self::settings::{Declaration, Settings, Stage};
#[cfg(feature = "cli")]
pub(crate) use self::settings::{Files, Heading};
use self::settings::{declare_options, options_struct};
use self::stages::StageWatcher;
#[cfg(feature = "cli")]
pub use self::value::Form;
pub(crate) use self::value::file_name;

declare_options! {
    /// Sample sheet, joined by sample id, or a .cls file; may be repeated
    "samples" in sheets => Input.takes("SHEET").essential().whole_items().unrecorded();

    /// The column of sample ids, or that of donors for a sheet of donors [default: detected]
    "sample_id" in options.input.sample_id => Input.takes("NAME").unrecorded();

    /// The column that names the features, such as gene_name [default: detected]
    "feature_id" in options.input.feature_id => Input.takes("NAME");

    /// Where the features are [default: detected]
    "features_in" in options.input.features_in => Input.takes("AXIS").unrecorded();

    /// The columns of a table that has one row for each sample and feature
    "long" in options.input.long => Input.takes("SAMPLE,FEATURE,VALUE");

    /// The column to take from each sample's file, the kind where a sample has several columns, or
    /// a VCF's FORMAT field, such as DS [default: the usual one]
    "value" in options.input.value => Input.takes("NAME");

    /// The decimal mark of a text file [default: detected]
    "decimal" in options.input.decimal => Input.takes("MARK").unrecorded();

    /// The h5ad layer, or raw [default: X]
    "layer" in options.input.layer => Input.takes("NAME")
        .told(BeforeTest, "Values were taken from the layer {}.");

    /// The matrix's worksheet, by name or number [default: the first]
    "sheet" in options.input.worksheet => Input.takes("NAME").unrecorded();

    /// The sample sheet's worksheet [default: the first]
    "samples_sheet" in options.input.samples_worksheet => Input.takes("NAME").unrecorded();

    /// The class column: in the matrix, in `samples`, or in the format's own sample annotation
    "label" in label => Design.takes("NAME").essential();

    /// In place of `label`: test categorical features, such as genotypes, against this continuous
    /// column
    "trait" in continuous => Design.takes("NAME").essential();

    /// Cut a numeric label at its quantiles into K classes; auto is max(2, n/20)
    "bins" in bins => Design.takes("K|auto")
        .refused(|it| matches!(it.outcome, Outcome::Binned(_, Bins::Count(..2))), "must be at least 2")
        .told(AfterTest, "The label was cut at its quantiles (bins: {}).");

    /// Keep only the samples that meet all such conditions, as NAME=A,B or NAME!=A; may be repeated
    "where" pub conditions: Vec<Condition> = Vec::new() => Design.takes("CONDITION").whole_items()
        .told(BeforeTest, "Samples with {} were used.");

    /// Keep only these classes, in this order; write \, for a comma within a name
    "classes" pub classes: Vec<String> = Vec::new() => Design.takes("A,B").may_start_with_hyphen()
        .refused(|it| it.classes.len() == 1, "needs at least two classes to compare")
        .told(BeforeTest, "The classes {} were compared.");

    /// Leave out classes with fewer samples
    "min_class_size" pub min_class_size: u32 = 1 => Design.takes("N")
        .told(BeforeTest, "Classes of fewer than {} samples were left out.");

    /// Test the sets of this GMT file in place of single features
    "sets" pub sets: Option<PathBuf> = None => Design.takes("FILE.gmt")
        .told(AfterTest, "The index was averaged over the members of each set in {}.");

    /// One screen for each value of this column, such as each cell type
    "by" pub by: Option<String> = None => Design.takes("NAME").essential()
        .told(AfterTest, "Each value of {} was screened and adjusted on its own.");

    /// Seed of every random draw
    "seed" pub seed: u64 = Tester::DEFAULT_SEED => Design.takes("N");

    /// A table about the features, joined by id, such as their symbols; its columns follow into the
    /// results
    "annotations" pub annotations: Option<PathBuf> = None => Preparing.takes("FILE").essential()
        .told(BeforeTest, "Features were annotated from {}.");

    /// Sum the features that share this annotation, as transcripts into genes
    "sum_features" pub sum_features: Option<String> = None => Preparing.takes("NAME")
        .told(BeforeTest, "Features were summed by {}.");

    /// Test only features whose id matches; the others still count for size factors and the scale
    "features" in options.input.include => Input.takes("REGEX")
        .told(BeforeTest, "Only features matching {} were tested.");

    /// Remove features whose id matches from the matrix
    "exclude" in options.input.exclude => Input.takes("REGEX")
        .told(BeforeTest, "Features matching {} were left out.");

    /// One more spelling of a missing value (0 for MaxQuant); may be repeated
    "missing" in options.input.missing => Input.takes("TOKEN").whole_items().may_start_with_hyphen()
        .told(BeforeTest, "Values of {} were taken as missing.");

    /// Count missing values of the matrix as this, such as 0
    "fill_missing" in options.input.fill_missing => Input.takes("X").may_start_with_hyphen()
        .told(BeforeTest, "Missing values were set to {}.");

    /// Sum the cells that share these columns, such as the donor, and the label
    "pseudobulk" pub pseudobulk: Vec<String> = Vec::new() => Preparing.takes("NAME,...").essential()
        .told(BeforeTest, "Cells were summed by {} within each class.");

    /// Average the samples that share these columns, such as a subject's visits, and the label
    "average" pub average: Vec<String> = Vec::new() => Preparing.takes("NAME,...")
        .told(BeforeTest, "Samples were averaged by {} within each class.");

    /// Leave out sums of fewer cells [default: 10, or half the median where most sums are smaller]
    "min_cells" pub min_cells: Option<u32> = None => Preparing.takes("N");

    /// Make samples of different depth comparable; implies `effects`
    "normalize" pub normalize: Option<Normalize> = None => Preparing.takes("METHOD").essential()
        .told(BeforeTest, "{}");

    /// Take the size factors from these features alone, such as spike-ins or housekeeping genes
    "normalize_on" pub normalize_on: Option<Regex> = None => Preparing.takes("REGEX")
        .told(BeforeTest, "Only features matching {} were used for that.");

    /// Divide each sample by its number in this column, in place of `normalize`; implies `effects`
    "size_factors" pub size_factors: Option<String> = None => Preparing.takes("NAME")
        .told(BeforeTest, "Each sample was divided by its size factor, {}.");

    /// Test only features that are not 0 in this many samples
    "min_detected" pub min_detected: Option<Detected> = None => Preparing.takes("N|P%")
        .refused(|it| it.min_detected.is_some_and(Detected::is_impossible), "takes a percentage from 0 to 100")
        .told(BeforeTest, "Features detected in fewer than {} of the samples were left out.");

    /// Test only features with at least this mean, once normalised
    "min_mean" pub min_mean: Option<f64> = None => Preparing.takes("X").may_start_with_hyphen()
        .refused(|it| it.min_mean.is_some_and(|mean| !mean.is_finite()), "must be a finite number")
        .told(BeforeTest, "Features with a mean below {} were left out.");

    /// Columns, with commas between them, that make a few large groups, in each of which the effect
    /// may be different
    "strata" pub strata: Option<String> = None => Confounders.takes("NAME,...")
        .told(AfterTest, "The statistic was summed over strata of {}.");

    /// Pairs, repeated measures, batches or donors, with an effect common to them
    "blocks" pub blocks: Vec<String> = Vec::new() => Confounders.takes("NAME,...").essential().alias("paired")
        .told(AfterTest, "Classes were compared within blocks of {}.");

    /// Numeric or categorical columns to allow for, such as age and sex
    "covariates" pub covariates: Vec<String> = Vec::new() => Confounders.takes("NAME,...").essential()
        .told(AfterTest, "The test allowed for {}.");

    /// Covariates that are codes, though written as numbers
    "categorical" pub categorical: Vec<String> = Vec::new() => Confounders.takes("NAME,...")
        .told(AfterTest, "The values of {} were taken as categories.");

    /// The class that effects are measured against; `per_class` tests each class against it alone
    "reference" pub reference: Option<String> = None => Effects.takes("CLASS").may_start_with_hyphen();

    /// Which rows `per_class` keeps, before `top`
    "markers" pub markers: Markers = Markers::Both => Effects.takes("WHICH");

    /// Add the fold change, the means, the shares of non-zeros and the kind of difference
    "effects" pub effects: bool = false => Effects.switch();

    /// How the values are stored; implies `effects` [default: detected]
    "scale" pub scale: Option<Scale> = None => Effects.takes("SCALE").told(AfterTest, "{}");

    /// Tests; the first fills pvalue, padj and the order, each further one pvalue_NAME and padj_NAME
    "test" pub tests: Vec<RankTest> = vec![RankTest::Mv] => Test.takes("LIST").essential()
        .refused(|it| !has_each_once(&it.tests), "must name each test once");

    /// How the p-values of the MV test are obtained
    "pvalue" in pvalue => Test.takes("METHOD");

    /// The most permutations for `pvalue=permutation` and `sets` [default: 100000; 10000 for sets]
    "permutations" in permutations => Test.takes("N")
        .refused(|it| it.permutations() == Some(0), "must be at least 1");

    /// Adjustments; the first fills padj, each further one padj_NAME
    "adjust" pub adjustments: Vec<Adjustment> = vec![Adjustment::Bh] => Test.takes("LIST")
        .refused(|it| !has_each_once(&it.adjustments), "must name each adjustment once");

    /// A feature is significant if padj is at most this
    "alpha" pub alpha: f64 = 0.05 => Test.takes("A")
        .refused(|it| !(it.alpha > 0.0 && it.alpha <= 1.0), "must lie above 0 and at most at 1");

    /// Add a standard error and an interval for the index at this level, such as 0.95
    "ci" pub confidence: Option<f64> = None => Test.takes("LEVEL")
        .refused(
            |it| it.confidence.is_some_and(|level| !(level > 0.0 && level < 1.0)),
            "takes a level between 0 and 1, such as 0.95",
        );

    /// Write here; may be repeated. By ending: .tsv, .csv (also .gz), .parquet, .json, .html, .rnk,
    /// _mqc.json [default: standard output]
    "output" in files.results => Output.takes("FILE").essential().short('o').whole_items().unrecorded();

    /// Also write each class against the rest, as a marker table
    "per_class" in files.per_class => Output.takes("FILE").essential().unrecorded();

    /// Also write each sample's total, detected features and size factor
    "per_sample" in files.per_sample => Output.takes("FILE").unrecorded();

    /// Also write the matrix as it is tested, with features in rows, as .tsv, .csv or .parquet
    "prepared" in files.prepared => Output.takes("FILE").unrecorded();

    /// In TSV and CSV, do not put an apostrophe before text that a spreadsheet would run
    "verbatim" in files.verbatim => Output.switch().unrecorded();

    /// Write only the best rows, cut after adjusting; auto is n / ln n
    "top" pub top: Option<Top> = None => Output.takes("N|auto");

    /// What orders the rows
    "rank_by" pub rank_by: RankBy = RankBy::PValue => Output.takes("COLUMN");

    /// Memory to stay within, such as 500M or 8G; a larger matrix spills to TMPDIR [default: 2GiB,
    /// or 3/4 of the job's limit if that is less]
    "memory" in memory => Resources.takes("SIZE").unrecorded();

    /// Threads [default: the CPUs that this job was given]; fewer if `memory` has under 24M for each
    "threads" in threads => Resources.takes("N").unrecorded();

    /// Print only warnings and errors
    "quiet" in quiet => Resources.switch().short('q').unrecorded();

    /// Screen part I of N, counting from 1, and leave the adjustment to merge; I-of-N works too
    "shard" pub shard: Option<Shard> = None => Resources.takes("I/N").unrecorded();

    /// Take the size factors and the scale from this file of mv-screen survey, so that a shard need
    /// not read the whole matrix
    "survey" pub survey: Option<PathBuf> = None => Resources.takes("FILE").unrecorded();
}

/// Whether a list is not empty and repeats nothing.
fn has_each_once<T: PartialEq>(list: &[T]) -> bool {
    let is_new = |(place, item)| !list[..place].contains(item);
    !list.is_empty() && list.iter().enumerate().all(is_new)
}
