//! A matrix that is already in memory. It is never changed, and is lent in place wherever its
//! features lie together.

use std::ops::Range;

use super::{Opened, Reader, Rescan};
use crate::parallel::{for_each_piece, stretches, stretches_by_entries};
use crate::rules::Selection;
use crate::source::Precision;
use crate::store::{SparseBlock, SparseStore, is_in_order, transpose};
use crate::{
    Annotation, Axis, Block, Cancel, Error, Float, Floats, Pass, Request, Result, Samples,
};

/// A transposed block stays in a core's own cache while it is scored.
const BLOCK_BYTES: usize = 256 << 10;

/// Values in memory with the names of their samples and features, for
/// [`MatrixSource::in_memory`](crate::MatrixSource::in_memory).
///
/// The values are given row after row. With the features in [`Axis::Rows`], nothing is copied.
#[derive(Debug, Clone)]
pub struct MemoryMatrix<'a> {
    values: Floats<'a>,
    compressed: Option<Compressed<'a>>,
    features_in: Axis,
    samples: Vec<String>,
    features: Vec<String>,
    annotations: Vec<(String, Vec<String>)>,
}

/// Row `i` owns the entries `starts[i]..starts[i + 1]`, and `columns` says where each stands.
#[derive(Debug, Clone, Copy)]
struct Compressed<'a> {
    starts: &'a [usize],
    columns: &'a [u32],
}

impl<'a> MemoryMatrix<'a> {
    /// A matrix with all its values.
    pub fn dense<T: Float>(
        values: &'a [T],
        features_in: Axis,
        samples: Vec<String>,
        features: Vec<String>,
    ) -> Self {
        Self {
            values: T::floats(values),
            compressed: None,
            features_in,
            samples,
            features,
            annotations: Vec::new(),
        }
    }

    /// A matrix of compressed sparse rows: row `i` has `values` in `columns` over
    /// `starts[i]..starts[i + 1]`.
    pub fn sparse<T: Float>(
        starts: &'a [usize],
        columns: &'a [u32],
        values: &'a [T],
        features_in: Axis,
        samples: Vec<String>,
        features: Vec<String>,
    ) -> Self {
        Self {
            compressed: Some(Compressed { starts, columns }),
            ..Self::dense(values, features_in, samples, features)
        }
    }

    /// Adds one text for each sample, such as its class. An empty one is missing.
    #[must_use]
    pub fn with_annotation(mut self, name: impl Into<String>, texts: Vec<String>) -> Self {
        self.annotations.push((name.into(), texts));
        self
    }

    pub(crate) fn open(self, request: &Request) -> Result<Opened<'a>> {
        if let Some(problem) = self.inconsistency() {
            return Err(Error::invalid(
                &request.path,
                problem,
                "Check the arrays and the names that were given.",
            ));
        }
        let selection = Selection::new(self.features, Vec::new(), request);
        let upcoming = Some(selection.positions.len());
        let scanner = Scanner {
            selection,
            samples: self.samples.len(),
            request: request.clone(),
        };
        let (precision, reader) = match self.values {
            Floats::F32(values) => (
                Precision::Single,
                scanner.reader(values, self.compressed, self.features_in),
            ),
            Floats::F64(values) => (
                Precision::Double,
                scanner.reader(values, self.compressed, self.features_in),
            ),
        };
        let annotations = self
            .annotations
            .iter()
            .map(|(name, texts)| Annotation::new(name, texts, &request.path));
        let samples = Samples::new(self.samples, annotations.collect());
        let format = if self.compressed.is_some() {
            "sparse matrix in memory"
        } else {
            "matrix in memory"
        };
        Ok(Opened {
            upcoming,
            precision,
            ..Opened::new(format, self.features_in, samples, reader)
        })
    }

    fn inconsistency(&self) -> Option<String> {
        let samples = self.samples.len();
        if let Some((name, texts)) = self
            .annotations
            .iter()
            .find(|(_, texts)| texts.len() != samples)
        {
            return Some(format!(
                "{} has {} values for {samples} samples",
                crate::listed([name]),
                texts.len()
            ));
        }
        let (rows, width) = match self.features_in {
            Axis::Rows => (self.features.len(), samples),
            Axis::Columns => (samples, self.features.len()),
        };
        let values = self.values.len();
        let Some(Compressed { starts, columns }) = self.compressed else {
            return (rows.checked_mul(width) != Some(values))
                .then(|| format!("there are {values} values for {rows} rows of {width}"));
        };
        if starts.len() != rows + 1
            || !starts.is_sorted()
            || starts[rows] > values.min(columns.len())
        {
            return Some(format!(
                "the starts of the {rows} rows do not rise through the {values} values"
            ));
        }
        let largest = columns[starts[0]..starts[rows]].iter().max()?;
        (*largest as usize >= width).then(|| format!("the column {largest} is not below {width}"))
    }
}

struct Scanner {
    selection: Selection,
    samples: usize,
    request: Request,
}

impl Scanner {
    fn reader<'a, T: Float>(
        self,
        values: &'a [T],
        compressed: Option<Compressed<'a>>,
        features_in: Axis,
    ) -> Reader<'a> {
        if let (Some(compressed), Axis::Columns) = (compressed, features_in) {
            return Reader::Transposed(Box::new(move |cancel| {
                self.load_sparse(values, compressed, cancel)
            }));
        }
        Reader::InPlace(Box::new(move |pass| {
            match (compressed, features_in) {
                (Some(compressed), _) => self.lend_sparse(values, compressed, pass),
                (None, Axis::Rows) => self.lend_dense(values, pass),
                (None, Axis::Columns) => self.transpose_dense(values, pass),
            }?;
            Ok(self.selection.scanned())
        }))
    }

    fn blocks<T>(&self) -> impl Iterator<Item = Result<Range<usize>>> + Send {
        stretches(
            self.selection.positions.len(),
            BLOCK_BYTES / (self.samples * size_of::<T>()),
        )
    }

    /// Calls `lend` with the slots and the rows of each run of selected features that are
    /// neighbours.
    fn for_each_run<T>(
        &self,
        pass: Pass<'_>,
        lend: impl Fn(Range<usize>, Range<usize>) -> Result<()> + Sync,
    ) -> Result<()> {
        for_each_piece(
            pass.cancel(),
            self.blocks::<T>(),
            || (),
            |(), slots| {
                let mut slot = slots.start;
                for run in self.selection.positions[slots].chunk_by(|a, b| a + 1 == *b) {
                    lend(slot..slot + run.len(), run[0]..run[0] + run.len())?;
                    slot += run.len();
                }
                Ok(())
            },
        )
    }

    fn lend_dense<T: Float>(&self, values: &[T], pass: Pass<'_>) -> Result<()> {
        self.for_each_run::<T>(pass, |slots, rows| {
            let values = &values[rows.start * self.samples..rows.end * self.samples];
            pass.hand_over(Block::dense(self.selection.features(slots), values))
        })
    }

    fn lend_sparse<T: Float>(
        &self,
        values: &[T],
        compressed: Compressed<'_>,
        pass: Pass<'_>,
    ) -> Result<()> {
        self.for_each_run::<T>(pass, |slots, rows| {
            let features = self.selection.features(slots);
            let starts = &compressed.starts[rows.start..=rows.end];
            if is_in_order(starts, compressed.columns) {
                return pass.hand_over(Block::sparse(features, starts, compressed.columns, values));
            }
            let entries = starts[0]..starts[rows.len()];
            let mut copy = SparseBlock {
                starts: starts.iter().map(|start| start - entries.start).collect(),
                samples: compressed.columns[entries.clone()].to_vec(),
                values: values[entries].to_vec(),
            };
            copy.hand_over(features, pass)
        })
    }

    fn transpose_dense<T: Float>(&self, values: &[T], pass: Pass<'_>) -> Result<()> {
        for_each_piece(
            pass.cancel(),
            self.blocks::<T>(),
            Vec::new,
            |block: &mut Vec<T>, slots| {
                block.resize(slots.len() * self.samples, T::NAN);
                let columns = self.selection.positions[slots.clone()].iter().copied();
                transpose(values, self.selection.in_file(), columns, block);
                pass.hand_over(Block::dense(self.selection.features(slots), block))
            },
        )
    }

    fn load_sparse<'a, T: Float>(
        self,
        values: &[T],
        compressed: Compressed<'_>,
        cancel: &Cancel,
    ) -> Result<Rescan<'a>> {
        let Compressed { starts, columns } = compressed;
        let store = SparseStore::new(&self.selection, &self.request);
        let bands = stretches_by_entries(starts, store.band_entries(&self.request));
        for_each_piece(cancel, bands, Vec::new, |samples: &mut Vec<u32>, band| {
            let entries = starts[band.start]..starts[band.end];
            samples.clear();
            for sample in band.clone() {
                samples.resize(starts[sample + 1] - entries.start, sample as u32);
            }
            store.add(
                band.start,
                &columns[entries.clone()],
                samples,
                &values[entries],
            )
        })?;
        Ok(Box::new(move |pass| {
            store.scan::<T>(&self.selection, &self.request, pass)
        }))
    }
}
