//! Reads a dense or compressed sparse matrix in ranges, each thread through its own handle.

use std::ops::Range;
use std::sync::Arc;

use super::file::{Dataset, File};
use crate::block::Visit;
use crate::input::Seekable;
use crate::matrix::Opened;
use crate::parallel::{for_each_piece, stretches, stretches_by_entries};
use crate::selection::Selection;
use crate::store::{DenseStore, SparseBlock, SparseStore};
use crate::{Axis, Request, Result, Samples, Scanned};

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

pub(super) struct Values {
    source: Arc<Seekable>,
    element: String,
    storage: Storage,
    samples: usize,
    /// `indptr`.
    starts: Vec<usize>,
    is_single: bool,
    /// Rows of a dense matrix that are compressed together.
    chunk_rows: usize,
    selection: Selection,
    request: Request,
}

impl Values {
    pub fn new(
        file: &File,
        element: &str,
        storage: Storage,
        samples: usize,
        selection: Selection,
        request: &Request,
    ) -> Result<Self> {
        let data = file.dataset(&if storage == Storage::Dense { element.into() } else { format!("{element}/data") })?;
        let mut starts = Vec::new();
        if storage != Storage::Dense {
            let (pointers, indices) =
                (file.dataset(&format!("{element}/indptr"))?, file.dataset(&format!("{element}/indices"))?);
            let lines = if storage == Storage::BySample { samples } else { selection.in_file() };
            if pointers.shape != [lines + 1] {
                return Err(pointers.damaged(format!("it has {} entries for {lines} rows", pointers.len())));
            }
            starts = read_range::<u64>(&pointers, 0..lines + 1)?.into_iter().map(|start| start as usize).collect();
            if starts[0] != 0 || !starts.is_sorted() || starts[lines] > data.len().min(indices.len()) {
                return Err(pointers.damaged(format!("it does not rise from 0 to the {} stored entries", data.len())));
            }
        }
        let chunk_rows = data.handle.chunk_dims().and_then(|dims| dims.first().copied()).unwrap_or(1).max(1);
        Ok(Self {
            source: Arc::clone(&file.source),
            element: element.into(),
            storage,
            samples,
            starts,
            is_single: data.is_single(),
            chunk_rows,
            selection,
            request: request.clone(),
        })
    }

    pub fn into_opened(self, format: String, features_in: Axis, samples: Samples) -> Opened {
        let upcoming = Some(self.selection.positions.len());
        let scan = Box::new(move |visit: Visit<'_>| match self.storage {
            Storage::Dense => self.scan_dense(visit),
            Storage::BySample => self.scan_by_sample(visit),
            Storage::ByFeature => self.scan_by_feature(visit),
        });
        Opened { upcoming, ..Opened::new(format, features_in, samples, scan) }
    }

    fn for_each<S: Default>(
        &self,
        pieces: impl Iterator<Item = Result<Range<usize>>> + Send,
        work: impl Fn(&File, &mut S, Range<usize>) -> Result<()> + Sync,
    ) -> Result<()> {
        for_each_piece(pieces, <(Option<File>, S)>::default, |(file, state), piece| {
            let file = match file {
                Some(file) => file,
                none => none.insert(File::open(&self.source)?),
            };
            work(file, state, piece)
        })
    }

    fn scan_dense(&self, visit: Visit<'_>) -> Result<Scanned> {
        let (store, positions) = (DenseStore::new(&self.selection, &self.request), &self.selection.positions);
        let span = positions.first().map_or(0..0, |&first| first..positions[positions.len() - 1] + 1);
        let rows_within = |bytes: usize| (self.request.piece_bytes(bytes) / (8 * span.len()).max(1)).max(1);
        // Whole chunks where they fit, since a band that cuts through one has to decompress all of it.
        let rows = rows_within(8 << 20).max(16).next_multiple_of(self.chunk_rows).min(rows_within(usize::MAX));
        let bands = (0..self.samples).step_by(rows).map(|from| Ok(from..self.samples.min(from + rows)));
        self.for_each(bands, |file, (), band| {
            let (dataset, ranges) = (file.dataset(&self.element)?, [band.clone(), span.clone()]);
            let columns = positions.iter().map(|position| position - span.start);
            match self.is_single {
                true => store.add(band.start, &dataset.read::<f32>(&ranges)?, span.len(), columns),
                false => store.add(band.start, &dataset.read_numbers(&ranges)?, span.len(), columns),
            }
        })?;
        store.scan(&self.selection, &self.request, visit)
    }

    /// The `indices` of some entries, each below `bound`.
    fn indices(&self, file: &File, entries: Range<usize>, bound: usize) -> Result<Vec<u32>> {
        let dataset = file.dataset(&format!("{}/indices", self.element))?;
        // Reading in the stored type, which is nearly always `i32`, saves a checked conversion of each.
        let indices: Vec<u32> = match dataset.kind {
            rust_hdf5::DatatypeMessage::FixedPoint { size: 4, signed: true, .. } => {
                bytemuck::cast_vec(read_range::<i32>(&dataset, entries)?)
            }
            _ => read_range(&dataset, entries)?,
        };
        match indices.iter().copied().max() {
            Some(largest) if largest as usize >= bound => {
                Err(dataset.damaged(format!("the index {} is not below {bound}", largest as i32)))
            }
            _ => Ok(indices),
        }
    }

    fn scan_by_sample(&self, visit: Visit<'_>) -> Result<Scanned> {
        let store = SparseStore::new(&self.selection, &self.request);
        self.for_each(
            stretches_by_entries(&self.starts, store.band_entries(&self.request)),
            |file, samples: &mut Vec<u32>, band| {
                let entries = self.starts[band.start]..self.starts[band.end];
                let features = self.indices(file, entries.clone(), self.selection.in_file())?;
                samples.clear();
                band.clone().for_each(|sample| samples.resize(self.starts[sample + 1] - entries.start, sample as u32));
                let data = file.dataset(&format!("{}/data", self.element))?;
                match self.is_single {
                    true => store.add(band.start, &features, samples, &read_range::<f32>(&data, entries)?),
                    false => store.add(band.start, &features, samples, &data.read_numbers(&[entries])?),
                }
            },
        )?;
        store.scan(&self.selection, self.is_single, &self.request, visit)
    }

    fn scan_by_feature(&self, visit: Visit<'_>) -> Result<Scanned> {
        let (selection, most_entries) = (&self.selection, self.request.piece_bytes(4 << 20) / 12);
        self.for_each(stretches(selection.positions.len(), 256), |file, block: &mut SparseBlock, slots| {
            let data = file.dataset(&format!("{}/data", self.element))?;
            let mut from = slots.start;
            while from < slots.end {
                // Neighbours in the file are read together.
                let first = selection.positions[from];
                let is_next = |&(offset, &position): &(usize, &usize)| {
                    position == first + offset && self.starts[position + 1] - self.starts[first] <= most_entries
                };
                let count = selection.positions[from..slots.end].iter().enumerate().take_while(is_next).count().max(1);
                let entries = self.starts[first]..self.starts[first + count];
                block.starts = self.starts[first..=first + count].iter().map(|start| start - entries.start).collect();
                block.samples = self.indices(file, entries.clone(), self.samples)?;
                block.values = data.read_numbers(&[entries])?;
                block.visit(selection.features(from..from + count), self.is_single, visit);
                from += count;
            }
            Ok(())
        })?;
        Ok(Scanned::of(selection.total))
    }
}

fn read_range<T: rust_hdf5::dataset::ReadNumeric>(dataset: &Dataset<'_>, range: Range<usize>) -> Result<Vec<T>> {
    dataset.read(&[range])
}
