//! Reads a dense or compressed sparse matrix in ranges, each thread through its own handle.

use std::ops::Range;
use std::sync::Arc;

use super::file::{Dataset, Hdf5File};
use crate::Cancel;
use crate::Pass;
use crate::formats::Opened;
use crate::formats::{Reader, Rescan};
use crate::input::Seekable;
use crate::parallel::{bands, for_each_piece_on};
use crate::rules::Selection;
use crate::source::{Float, Precision};
use crate::store::{DenseStore, SparseBlock, SparseStore};
use crate::{Axis, Request, Result, Samples, Scanned};

/// Where many threads would each have room only for a smaller band, fewer threads load instead. Each
/// band costs a table of all features and a visit for each block.
const FEWEST_BAND_ENTRIES: usize = 1 << 18;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    /// Samples in rows.
    Dense,
    /// Sparse, one sample's entries after another's.
    BySample,
    /// Sparse, one feature's entries after another's.
    ByFeature,
}

impl Storage {
    /// As AnnData, with its cells in rows, would call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dense => "dense",
            Self::BySample => "CSR",
            Self::ByFeature => "CSC",
        }
    }
}

pub(super) struct StoredMatrix {
    source: Arc<Seekable>,
    element: String,
    storage: Storage,
    samples: usize,
    /// Where each sample's or feature's entries start in a sparse matrix: its `indptr`.
    starts: Vec<usize>,
    precision: Precision,
    /// Rows of a dense matrix, or entries of a sparse one, that are compressed together. A piece
    /// that cuts through such a chunk has to decompress all of it, so pieces stay large and fewer
    /// threads take them.
    chunk_rows: usize,
    selection: Selection,
    request: Request,
}

impl StoredMatrix {
    pub fn new(
        file: &Hdf5File,
        element: &str,
        storage: Storage,
        samples: usize,
        selection: Selection,
        request: &Request,
    ) -> Result<Self> {
        let data = match storage {
            Storage::Dense => file.dataset(element)?,
            _ => file.dataset(&format!("{element}/data"))?,
        };
        let starts = match storage {
            Storage::Dense => Vec::new(),
            Storage::BySample => read_starts(&data, element, samples)?,
            Storage::ByFeature => read_starts(&data, element, selection.in_file())?,
        };
        let chunk_shape = data.handle.chunk_dims().unwrap_or_default();
        let chunk_rows = chunk_shape.first().map_or(1, |&rows| rows.max(1));
        Ok(Self {
            source: Arc::clone(&file.source),
            element: element.into(),
            storage,
            samples,
            starts,
            precision: data.precision(),
            chunk_rows,
            selection,
            request: request.clone(),
        })
    }

    pub fn into_opened(
        self,
        format: String,
        features_in: Axis,
        samples: Samples,
    ) -> Opened<'static> {
        let upcoming = Some(self.selection.positions.len());
        let precision = self.precision;
        let reader = match (self.storage, self.is_single()) {
            (Storage::Dense, _) => Reader::Transposed(Box::new(|cancel| self.load_dense(cancel))),
            (Storage::BySample, true) => {
                Reader::Transposed(Box::new(|cancel| self.load_by_sample::<f32>(cancel)))
            }
            (Storage::BySample, false) => {
                Reader::Transposed(Box::new(|cancel| self.load_by_sample::<f64>(cancel)))
            }
            (Storage::ByFeature, true) => {
                Reader::InPlace(Box::new(move |pass| self.scan_by_feature::<f32>(pass)))
            }
            (Storage::ByFeature, false) => {
                Reader::InPlace(Box::new(move |pass| self.scan_by_feature::<f64>(pass)))
            }
        };
        Opened {
            upcoming,
            precision,
            ..Opened::new(format, features_in, samples, reader)
        }
    }

    fn is_single(&self) -> bool {
        self.precision != Precision::Double
    }

    fn for_each<S: Default>(
        &self,
        cancel: &Cancel,
        piece_bytes: usize,
        pieces: impl Iterator<Item = Result<Range<usize>>> + Send,
        work: impl Fn(&Hdf5File, &mut S, Range<usize>) -> Result<()> + Sync,
    ) -> Result<()> {
        for_each_piece_on(
            self.request.threads_for(piece_bytes),
            cancel,
            pieces,
            |(file, state): &mut (Option<Hdf5File>, S), piece| {
                let file = match file {
                    Some(file) => file,
                    none => none.insert(Hdf5File::open(&self.source)?),
                };
                work(file, state, piece)
            },
        )
    }

    fn load_dense(self, cancel: &Cancel) -> Result<Rescan<'static>> {
        let store = DenseStore::new(&self.selection, &self.request);
        let positions = &self.selection.positions;
        let span = positions
            .first()
            .map_or(0..0, |&first| first..positions[positions.len() - 1] + 1);
        let row_bytes = (8 * span.len()).max(1);
        let rows = (self.request.piece_bytes(8 << 20) / row_bytes)
            .max(16)
            .next_multiple_of(self.chunk_rows)
            .min(self.request.largest_piece_bytes() / row_bytes)
            .max(1);
        let bands = bands(self.samples, rows);
        self.for_each(cancel, rows * row_bytes, bands, |file, (), band| {
            let dataset = file.dataset(&self.element)?;
            let (first, width) = (band.start, span.len());
            let ranges = [band, span.clone()];
            let columns = positions.iter().map(|position| position - span.start);
            match self.is_single() {
                true => store.add(first, &dataset.read::<f32>(&ranges)?, width, columns),
                false => store.add(first, &dataset.read_numbers(&ranges)?, width, columns),
            }
        })?;
        Ok(Box::new(move |pass| {
            store.scan(&self.selection, &self.request, pass)
        }))
    }

    /// The `indices` of some entries, each below `bound`.
    fn indices(&self, file: &Hdf5File, entries: Range<usize>, bound: usize) -> Result<Vec<u32>> {
        let dataset = file.dataset(&format!("{}/indices", self.element))?;
        // Reading in the stored type, which is nearly always `i32`, saves a checked conversion of
        // each.
        let indices: Vec<u32> = match dataset.kind {
            rust_hdf5::DatatypeMessage::FixedPoint {
                size: 4,
                signed: true,
                ..
            } => bytemuck::cast_vec(read_range::<i32>(&dataset, entries)?),
            _ => read_range(&dataset, entries)?,
        };
        match indices.iter().copied().max() {
            Some(largest) if largest as usize >= bound => {
                Err(dataset.damaged(format!("the index {} is not below {bound}", largest as i32)))
            }
            _ => Ok(indices),
        }
    }

    fn load_by_sample<T: Float>(self, cancel: &Cancel) -> Result<Rescan<'static>> {
        let store = SparseStore::new(&self.selection, &self.request);
        let fewest = store.ideal_band_entries().min(FEWEST_BAND_ENTRIES);
        let chunks = (store.band_entries(&self.request).max(fewest) / self.chunk_rows).max(1);
        let length = (chunks * self.chunk_rows).min(self.request.largest_piece_bytes() / 8);
        let load = |file: &Hdf5File, samples: &mut Vec<u32>, entries: Range<usize>| {
            let features = self.indices(file, entries.clone(), self.selection.in_file())?;
            samples.clear();
            // A band may start or end inside a sample.
            let first = self.starts.partition_point(|&start| start <= entries.start) - 1;
            for sample in
                (first..self.samples).take_while(|&sample| self.starts[sample] < entries.end)
            {
                let end = self.starts[sample + 1].min(entries.end);
                samples.resize(end - entries.start, sample as u32);
            }
            let data = file.dataset(&format!("{}/data", self.element))?;
            let values = read_floats::<T>(&data, entries.clone())?;
            store.add(entries.start, &features, samples, &values)
        };
        let bands = bands(self.starts[self.samples], length);
        self.for_each(cancel, 8 * length, bands, load)?;
        Ok(Box::new(move |pass| {
            store.scan::<T>(&self.selection, &self.request, pass)
        }))
    }

    fn scan_by_feature<T: Float>(&self, pass: Pass<'_>) -> Result<Scanned> {
        let (selection, positions) = (&self.selection, &self.selection.positions);
        let most_entries = (self.request.piece_bytes(4 << 20) / 12)
            .max(8 * self.chunk_rows)
            .min(self.request.largest_piece_bytes() / 12);
        let mean_entries = self.starts[selection.in_file()]
            .div_ceil(selection.in_file().max(1))
            .max(1);
        let threads = rayon::current_num_threads();
        let for_balance = positions.len().div_ceil(8 * threads).min(256);
        let features = for_balance.max(8 * self.chunk_rows / mean_entries).max(1);
        let lend = |file: &Hdf5File, block: &mut SparseBlock<T>, slots: Range<usize>| {
            let data = file.dataset(&format!("{}/data", self.element))?;
            let mut from = slots.start;
            while from < slots.end {
                // Neighbours in the file are read together.
                let first = positions[from];
                let is_next = |&(offset, &position): &(usize, &usize)| {
                    position == first + offset
                        && self.starts[position + 1] - self.starts[first] <= most_entries
                };
                let rest = positions[from..slots.end].iter().enumerate();
                let count = rest.take_while(is_next).count().max(1);
                let entries = self.starts[first]..self.starts[first + count];
                block.set_starts(&self.starts[first..=first + count]);
                block.samples = self.indices(file, entries.clone(), self.samples)?;
                block.values = read_floats(&data, entries)?;
                block.hand_over(selection.features(from..from + count), pass)?;
                from += count;
            }
            Ok(())
        };
        let bands = bands(positions.len(), features);
        self.for_each(pass.cancel(), 12 * most_entries, bands, lend)?;
        Ok(selection.scanned())
    }
}

/// The `indptr` of the sparse matrix `element`, which has `lines` rows and the values `data`.
fn read_starts(data: &Dataset<'_>, element: &str, lines: usize) -> Result<Vec<usize>> {
    let pointers = data.file.dataset(&format!("{element}/indptr"))?;
    let indices = data.file.dataset(&format!("{element}/indices"))?;
    if pointers.shape != [lines + 1] {
        let cause = format!("it has {} entries for {lines} rows", pointers.len());
        return Err(pointers.damaged(cause));
    }
    let starts = read_range::<u64>(&pointers, 0..lines + 1)?;
    let starts: Vec<usize> = starts.into_iter().map(|start| start as usize).collect();
    let entries = data.len();
    if starts[0] != 0 || !starts.is_sorted() || starts[lines] > entries.min(indices.len()) {
        let cause = format!("it does not rise from 0 to the {entries} stored entries");
        return Err(pointers.damaged(cause));
    }
    Ok(starts)
}

fn read_range<T: rust_hdf5::dataset::ReadNumeric>(
    dataset: &Dataset<'_>,
    range: Range<usize>,
) -> Result<Vec<T>> {
    dataset.read(&[range])
}

fn read_floats<T: Float>(dataset: &Dataset<'_>, range: Range<usize>) -> Result<Vec<T>> {
    // `Float` has two types, so the size tells which, and the cast changes nothing.
    if size_of::<T>() == size_of::<f32>() {
        read_range::<f32>(dataset, range).map(bytemuck::cast_vec)
    } else {
        dataset.read_numbers(&[range]).map(bytemuck::cast_vec)
    }
}
