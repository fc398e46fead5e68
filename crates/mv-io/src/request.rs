use std::path::PathBuf;
use std::sync::Arc;

use regex::Regex;

use crate::{Cancel, ColumnCondition};

/// What a laptop can spare, and what most clusters give a job that does not ask.
const DEFAULT_MEMORY: u64 = 2 << 30;
/// A thread holds its piece up to six times (raw, decoded, widened, transposed), so pieces of this
/// share of its memory come to about a fifth of it.
const PIECES_IN_MEMORY: u64 = 32;
/// With smaller pieces, handing them out costs more than working on them.
const SMALLEST_PIECE_BYTES: u64 = 32 << 10;

/// Which way a file lays out its features.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    /// One feature in each row.
    Rows,
    /// One feature in each column.
    Columns,
}

impl Axis {
    /// `rows` or `columns`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rows => "rows",
            Self::Columns => "columns",
        }
    }
}

/// The decimal mark of a text file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// 1.5
    Point,
    /// 1,5
    Comma,
}

/// One of several parts of the features. Together the parts hold every feature once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    /// Everything.
    pub const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };

    /// Part `number` of `count`, counting from 1.
    pub fn new(number: u32, count: u32) -> Option<Self> {
        (1..=count)
            .contains(&number)
            .then_some(Self { number, count })
    }

    /// Which part this is.
    pub fn number(self) -> u32 {
        self.number
    }

    /// How many parts there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// This shard's stretch of `total` items.
    pub fn stretch(self, total: usize) -> std::ops::Range<usize> {
        let edge =
            |number: u32| (total as u128 * u128::from(number) / u128::from(self.count)) as usize;
        edge(self.number - 1)..edge(self.number)
    }

    /// For streams, whose length is not known: whether it is this shard's turn at `index`, from 1.
    pub fn takes_turn(self, index: u64) -> bool {
        index.saturating_sub(1) % u64::from(self.count) == u64::from(self.number - 1)
    }
}

/// Named columns of text. An empty cell is missing.
pub type TextColumns = Arc<[(String, Vec<String>)]>;

/// What to read, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Request {
    /// The matrix; `-` is standard input.
    pub path: PathBuf,
    /// A sample sheet or `.cls` file.
    pub samples: Option<PathBuf>,
    /// Further sample sheets. Each is joined by id, and a column that is in two must agree.
    pub more_samples: Vec<PathBuf>,
    /// The columns of those sheets that are in memory, each under the name that stands for its
    /// path.
    #[doc(hidden)]
    pub sheets_in_memory: Vec<(PathBuf, TextColumns)>,
    /// The sheet's columns, if they are in memory. `samples` then only names it in messages.
    pub given_sheet: Option<TextColumns>,
    /// Further annotations, each with one text for each sample in the matrix's order.
    pub given_annotations: TextColumns,
    /// The categorical columns of `given_sheet` and `given_annotations`, each with its levels in
    /// order, or with none for the natural order.
    /// See [`Annotation::levels`](crate::Annotation::levels).
    pub given_levels: TextColumns,
    /// The sample annotations that will be asked for; none of them is a feature.
    pub annotations: Vec<String>,
    /// What will choose the samples. A long table's rows that fail it need not be sound.
    #[doc(hidden)]
    pub conditions: Vec<ColumnCondition>,
    /// Read every sample annotation, and guess an orientation that nothing settles.
    pub survey: bool,
    /// The column of sample ids, in the sheet and in a table with samples in rows. If it repeats in
    /// the matrix, as the donors of cells do, a row of the sheet describes several samples.
    pub sample_id: Option<String>,
    /// The column that names the features. Their own ids become an annotation, and still name those
    /// that this column leaves empty.
    pub feature_id: Option<String>,
    /// Overrides the detected orientation.
    pub features_in: Option<Axis>,
    /// Keep only features whose name matches.
    pub include: Option<Regex>,
    /// Drop features whose name matches.
    pub exclude: Option<Regex>,
    /// Further spellings of a missing value. One that is a number matches by value, in any format.
    pub missing: Vec<String>,
    /// What a missing value of the matrix counts as.
    pub fill_missing: Option<f64>,
    /// The columns of samples, features and values, if the table has a row for each pair.
    pub long: Option<[String; 3]>,
    /// The column to take from each sample's file, the kind of column where a sample has several,
    /// or the FORMAT field of a VCF.
    pub value: Option<String>,
    /// Overrides the detected decimal mark.
    pub decimal: Option<Decimal>,
    /// The h5ad layer, or `raw`.
    pub layer: Option<String>,
    /// The worksheet of the matrix.
    pub worksheet: Option<String>,
    /// The worksheet of each sample sheet that is a workbook.
    pub samples_worksheet: Option<String>,
    /// Features are categories, so a word is a value; see [`Vocabulary`](crate::Vocabulary).
    pub categorical: bool,
    /// For an AnnData in memory, the base of the log(1 + x) that it records.
    #[doc(hidden)]
    pub log1p_base: Option<f64>,
    /// The part of the features to read.
    pub shard: Shard,
    /// Bytes to stay within; beyond them a transposition spills to the temporary folder.
    pub memory: u64,
    /// What the caller needs of that for its own results.
    pub reserved: u64,
    /// Stops the reading, and a screen that was given this request.
    pub cancel: Cancel,
}

impl Request {
    /// The whole matrix at `path`, with everything detected and 2 GiB of memory.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            samples: None,
            more_samples: Vec::new(),
            sheets_in_memory: Vec::new(),
            given_sheet: None,
            given_annotations: TextColumns::default(),
            given_levels: TextColumns::default(),
            annotations: Vec::new(),
            conditions: Vec::new(),
            survey: false,
            sample_id: None,
            feature_id: None,
            features_in: None,
            include: None,
            exclude: None,
            missing: Vec::new(),
            fill_missing: None,
            long: None,
            value: None,
            decimal: None,
            layer: None,
            worksheet: None,
            samples_worksheet: None,
            categorical: false,
            log1p_base: None,
            shard: Shard::WHOLE,
            memory: DEFAULT_MEMORY,
            reserved: 0,
            cancel: Cancel::default(),
        }
    }

    /// The paths of all sample sheets.
    pub fn sheets(&self) -> impl Iterator<Item = &PathBuf> {
        self.samples.iter().chain(&self.more_samples)
    }

    pub(crate) fn selects(&self, feature: &str) -> bool {
        self.include
            .as_ref()
            .is_none_or(|regex| regex.is_match(feature))
            && !self
                .exclude
                .as_ref()
                .is_some_and(|regex| regex.is_match(feature))
    }

    /// How many threads can each work on a piece of so many bytes; at least two.
    pub(crate) fn threads_for(&self, piece_bytes: usize) -> usize {
        ((self.memory / PIECES_IN_MEMORY) as usize / piece_bytes.max(1)).max(2)
    }

    /// The largest piece that two threads can each work on.
    pub(crate) fn largest_piece_bytes(&self) -> usize {
        (self.memory / PIECES_IN_MEMORY / 2).max(SMALLEST_PIECE_BYTES) as usize
    }

    /// The size of the piece that one thread works on at a time: at most `wanted` bytes.
    pub(crate) fn piece_bytes(&self, wanted: usize) -> usize {
        let share = self.memory / (PIECES_IN_MEMORY * rayon::current_num_threads() as u64);
        share.max(SMALLEST_PIECE_BYTES).min(wanted as u64) as usize
    }
}
