//! Any format, opened and joined to its sample sheet.

use std::path::PathBuf;
use std::sync::Arc;

use crate::block::Visit;
use crate::error::guarded;
use crate::input::{Input, Signature};
use crate::samples::{Sheet, find_name};
use crate::text::{self, Numbers, Vocabulary};
use crate::{Axis, Block, Error, Note, Request, Result, Samples, columnar, hdf5, limits, market, plink, xlsx};

/// What only the end of a scan can tell.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scanned {
    /// The selected features, in all shards together.
    pub features: u64,
    /// Further notes.
    pub notes: Vec<Note>,
}

impl Scanned {
    pub(crate) fn of(features: u64) -> Self {
        Self { features, notes: Vec::new() }
    }
}

pub(crate) type Scan = Box<dyn FnOnce(Visit<'_>) -> Result<Scanned> + Send>;

/// What each format's reader is given.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub request: &'a Request,
    pub sheet: Option<&'a Sheet>,
    pub vocabulary: &'a Arc<Vocabulary>,
}

impl<'a> Context<'a> {
    /// The sheet, unless it is a `.cls`.
    pub fn sheet_with_ids(&self) -> Option<&'a Sheet> {
        self.sheet.filter(|sheet| sheet.has_ids())
    }

    /// The annotations that are asked for and that the sheet does not have.
    pub fn sought_in_matrix(&self) -> Vec<&'a String> {
        self.request
            .annotations
            .iter()
            .filter(|name| self.sheet.is_none_or(|sheet| find_name(&sheet.names, name).is_none()))
            .collect()
    }

    pub fn numbers(&self, decimal: crate::Decimal) -> Numbers {
        Numbers::new(decimal, &self.request.missing, self.request.categorical.then(|| Arc::clone(self.vocabulary)))
    }
}

/// What each format's reader returns.
pub(crate) struct Opened {
    pub format: String,
    pub features_in: Axis,
    pub samples: Samples,
    pub feature_annotations: Vec<String>,
    /// The features that the scan will visit, where that is known ahead.
    pub upcoming: Option<usize>,
    /// Files besides the one that was named.
    pub companions: Vec<PathBuf>,
    pub notes: Vec<Note>,
    pub scan: Scan,
}

impl Opened {
    pub fn new(format: impl Into<String>, features_in: Axis, samples: Samples, scan: Scan) -> Self {
        Self {
            format: format.into(),
            features_in,
            samples,
            feature_annotations: Vec::new(),
            upcoming: None,
            companions: Vec::new(),
            notes: Vec::new(),
            scan,
        }
    }
}

/// A matrix whose samples are known and whose features are ready to be scanned once.
pub struct Matrix {
    opened: Opened,
    path: PathBuf,
    missing_numbers: Vec<f64>,
    vocabulary: Arc<Vocabulary>,
}

impl Matrix {
    /// Opens the matrix and joins its sample sheet. Text with samples in rows is read whole here.
    pub fn open(request: &Request) -> Result<Self> {
        let sheet = request.samples.as_deref().map(|path| Sheet::read(path, request)).transpose()?;
        let vocabulary = Arc::default();
        let mut opened = open_by_content(Context { request, sheet: sheet.as_ref(), vocabulary: &vocabulary })?;
        limits::check_shape(&request.path, opened.samples.ids.len() as u64, 0)?;
        if request.features_in.is_some_and(|axis| axis != opened.features_in) {
            let problem =
                format!("this format ({}) always has its features in {}", opened.format, opened.features_in.name());
            return Err(Error::invalid(&request.path, problem, "Leave out --features-in."));
        }
        opened.samples.join(sheet, request, &mut opened.notes)?;
        let missing_numbers = request.missing.iter().filter_map(|token| token.trim().parse().ok()).collect();
        Ok(Self { opened, path: request.path.clone(), missing_numbers, vocabulary })
    }

    /// How the file was read, in a few words.
    pub fn format(&self) -> &str {
        &self.opened.format
    }

    /// The orientation as read.
    pub fn features_in(&self) -> Axis {
        self.opened.features_in
    }

    /// The samples, in the order of each feature's values.
    pub fn samples(&self) -> &Samples {
        &self.opened.samples
    }

    /// The names of the texts that come with each feature.
    pub fn feature_annotations(&self) -> &[String] {
        &self.opened.feature_annotations
    }

    /// How many features the scan will visit, if the format says so ahead.
    pub fn upcoming_features(&self) -> Option<usize> {
        self.opened.upcoming
    }

    /// The other files that belong to this matrix, such as a `.bim` or `barcodes.tsv`.
    pub fn companions(&self) -> &[PathBuf] {
        &self.opened.companions
    }

    /// Choices that were made while opening, and possible mistakes.
    pub fn notes(&self) -> &[Note] {
        &self.opened.notes
    }

    /// The words that categorical features use.
    pub fn vocabulary(&self) -> Arc<Vocabulary> {
        Arc::clone(&self.vocabulary)
    }

    /// Decodes the features on all threads of the current pool, calling `visit` on those threads.
    pub fn scan(self, visit: impl Fn(Block<'_>) + Sync) -> Result<Scanned> {
        let samples = self.opened.samples.ids.len();
        let scanned = (self.opened.scan)(&|block| block.without(&self.missing_numbers, samples, &visit))?;
        if scanned.features == 0 {
            return Err(Error::invalid(
                &self.path,
                "there is no feature to test",
                "Check --features and --exclude, and that the values are stored as numbers and not as text.",
            ));
        }
        Ok(scanned)
    }
}

fn open_by_content(context: Context<'_>) -> Result<Opened> {
    let Request { path, layer, worksheet, .. } = context.request;
    let path = if path.is_dir() {
        market::find_in_folder(path)?
    } else {
        plink::bed_beside(path).unwrap_or_else(|| path.clone())
    };
    let input = Input::open(&path)?;
    let (signature, compression) = (input.signature, input.compression);
    if layer.as_ref().is_some_and(|layer| layer != "X") && signature != Signature::Hdf5 {
        return Err(Error::invalid(&path, "only an h5ad file has layers", "Leave out --layer."));
    }
    if worksheet.is_some() && !matches!(signature, Signature::Xlsx | Signature::Xls) {
        return Err(Error::invalid(
            &path,
            "only a workbook has worksheets",
            "Leave out --sheet; a sample sheet is given with --samples.",
        ));
    }
    let mut opened = match signature {
        Signature::Text => text::open(input, context)?,
        Signature::Xlsx | Signature::Xls => xlsx::open(input, context)?,
        Signature::PlinkBed => plink::open(input, context)?,
        Signature::Hdf5 => guard(&path, || hdf5::open(input.into_seekable()?, context))?,
        Signature::Parquet | Signature::ArrowFile | Signature::ArrowStream => {
            guard(&path, || columnar::open(input, context))?
        }
    };
    if let Some(compression) = compression {
        opened.format = format!("{}, {compression}", opened.format);
    }
    if path != context.request.path {
        opened.companions.push(path);
    }
    Ok(opened)
}

/// Guards both the opening and the later scan.
fn guard(path: &std::path::Path, open: impl FnOnce() -> Result<Opened>) -> Result<Opened> {
    let (opened, path) = (guarded(path, open)?, path.to_owned());
    let scan = opened.scan;
    Ok(Opened { scan: Box::new(move |visit| guarded(&path, || scan(visit))), ..opened })
}
