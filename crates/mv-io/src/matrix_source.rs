//! Any format as a source: joined to its sample sheet, under the common rules, and ready for many
//! scans.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, OnceLock};

use crate::formats::{self, Opened, Reader, Rescan};
use crate::parallel::lock;
use crate::rules::{MinorAllele, MissingValues};
use crate::samples::find_name;
use crate::store::BlockStore;
use crate::table::Context;
use crate::table::text::Truncation;
use crate::{
    Block, Error, MemoryMatrix, Note, Outline, Pass, Request, Result, Scanned, Source, limits,
};

/// A matrix from a file, a pipe or memory.
///
/// What can be read only once, such as a pipe, is kept during its first scan: in memory up to
/// [`Request::memory`], and beyond that in a temporary file.
///
/// ```no_run
/// use mv_io::{Cancel, MatrixSource, Pass, Request, Source};
///
/// let matrix = MatrixSource::open(&Request::new("counts.tsv.gz"))?;
/// let scanned = matrix.scan(Pass::new(&Cancel::default(), &|_block| Ok(())))?;
/// println!("{} features", scanned.features);
/// # Ok::<(), mv_io::Error>(())
/// ```
pub struct MatrixSource<'a> {
    outline: Outline,
    request: Request,
    missing: MissingValues,
    minor_allele: Option<MinorAllele>,
    /// The first scan takes this, and leaves `rescan` for the others.
    reader: Mutex<Option<Reader<'a>>>,
    rescan: OnceLock<Rescan<'a>>,
    keeps_stream: bool,
    truncation: Truncation,
}

impl MatrixSource<'static> {
    /// Opens the matrix and joins its sample sheet. Text with samples in rows is read whole here.
    pub fn open(request: &Request) -> Result<Self> {
        Self::new(request, formats::open)
    }
}

impl<'a> MatrixSource<'a> {
    /// A matrix in memory, read as `request` says. Its path only names the matrix in messages.
    pub fn in_memory(matrix: MemoryMatrix<'a>, request: &Request) -> Result<Self> {
        Self::new(request, |_| matrix.open(request))
    }

    /// A table in memory, read as a Parquet file of it would be.
    pub fn of_table(table: &'a dyn crate::MemoryTable, request: &Request) -> Result<Self> {
        Self::new(request, |context| formats::open_table(table, context))
    }

    /// Spares the copy of a stream, for a caller that scans only once.
    #[must_use]
    pub fn for_one_scan(self) -> Self {
        Self {
            keeps_stream: false,
            ..self
        }
    }

    fn new(
        request: &Request,
        open: impl FnOnce(Context<'_>) -> Result<Opened<'a>>,
    ) -> Result<Self> {
        let sheets = formats::sheet::read_all(request)?;
        let vocabulary = Arc::default();
        let mut opened = open(Context {
            request,
            sheets: &sheets,
            sheet: sheets
                .iter()
                .find(|sheet| sheet.has_ids())
                .or(sheets.first()),
            vocabulary: &vocabulary,
        })?;
        limits::check_shape(&request.path, opened.samples.ids.len() as u64, 0)?;
        opened.check_follows(request)?;
        opened.samples.take_given(request)?;
        let is_listed = opened.samples.join(sheets, request, &mut opened.notes)?;

        let missing = MissingValues::new(request, opened.precision);
        for annotation in &mut opened.samples.annotations {
            let is_wanted = find_name(&request.annotations, &annotation.name).is_some();
            let note = missing.mark_annotation(annotation);
            opened.notes.extend(note.filter(|_| is_wanted));
        }
        opened.check_samples(&is_listed, request)?;
        // Categories have no direction.
        let minor_allele = (opened.holds_genotypes && !request.categorical)
            .then(|| MinorAllele::new(&opened.samples.ids));
        if minor_allele.is_some() {
            opened
                .notes
                .push(Note::Info("each genotype counts the minor allele".into()));
        }
        // Several sheets, or several files of a folder, may give the same note.
        let mut said = HashSet::new();
        opened
            .notes
            .retain(|(Note::Info(text) | Note::Warning(text))| said.insert(text.clone()));
        let outline = Outline {
            columns_left_out: opened.columns_left_out,
            path: request.path.clone(),
            format: opened.format,
            features_in: opened.features_in,
            samples: opened.samples,
            feature_annotations: opened.feature_annotations,
            upcoming_features: opened.upcoming,
            companions: opened.companions,
            notes: opened.notes,
            holds_genotypes: opened.holds_genotypes,
            holds_dosages: opened.holds_dosages,
            log1p_base: request.log1p_base.or(opened.log1p_base),
            vocabulary,
        };
        Ok(Self {
            outline,
            request: request.clone(),
            missing,
            minor_allele,
            reader: Mutex::new(Some(opened.reader)),
            rescan: OnceLock::new(),
            keeps_stream: true,
            truncation: opened.truncation,
        })
    }

    fn scan_unmarked(&self, pass: Pass<'_>) -> Result<Scanned> {
        let reader = lock(&self.reader).take();
        match reader {
            Some(Reader::InPlace(rescan)) => _ = self.rescan.set(rescan),
            Some(Reader::Transposed(load)) => _ = self.rescan.set(load(pass.cancel())?),
            Some(Reader::Streamed(stream)) if self.keeps_stream => {
                let store = BlockStore::new(&self.request, self.outline.samples.ids.len());
                let scanned = stream(Pass::new(pass.cancel(), &|block| store.add(block, pass)))?;
                let kept = scanned.clone();
                _ = self.rescan.set(Box::new(move |pass| {
                    store.scan(pass).map(|()| kept.clone())
                }));
                return Ok(scanned);
            }
            Some(Reader::Streamed(stream)) => return stream(pass),
            None => {}
        }
        let Some(rescan) = self.rescan.get() else {
            let problem = "the matrix cannot be scanned again, as its first scan was not \
             kept or has not finished";
            return Err(Error::invalid(
                &self.outline.path,
                problem,
                "Open it again.",
            ));
        };
        rescan(pass)
    }
}

impl Source for MatrixSource<'_> {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn scan(&self, pass: Pass<'_>) -> Result<Scanned> {
        let samples = self.outline.samples.ids.len();
        // Filling comes last, so that it counts the minor allele whichever the file counts.
        let filled = |block: Block<'_>| self.missing.fill_values(block, pass);
        let oriented = |block: Block<'_>| match &self.minor_allele {
            Some(minor_allele) => minor_allele.count(block, Pass::new(pass.cancel(), &filled)),
            None => filled(block),
        };
        let marked = |block: Block<'_>| {
            self.missing
                .mark_values(block, samples, Pass::new(pass.cancel(), &oriented))
        };
        let mut scanned = self.scan_unmarked(Pass::new(pass.cancel(), &marked))?;
        scanned.notes.splice(..0, self.truncation.note());
        if scanned.features == 0 {
            let remedy = "Check `features` and `exclude`, and that the values are \
             stored as numbers and not as text.";
            return Err(Error::invalid(
                &self.outline.path,
                "there is no feature to test",
                remedy,
            ));
        }
        Ok(scanned)
    }
}
