//! Dense values that come sample by sample, kept feature by feature.

use std::sync::{Arc, Mutex};

use super::{Spool, SpooledFloats, transpose};
use crate::Pass;
use crate::parallel::{for_each_piece, lock, stretches};
use crate::rules::Selection;
use crate::source::{Float, fits_f32};
use crate::{Block, Request, Result, Scanned};

/// All features of some neighbouring samples, one feature after another.
#[derive(Debug)]
struct DenseBand {
    first_sample: usize,
    samples: usize,
    numbers: SpooledFloats,
}

#[derive(Debug)]
pub(crate) struct DenseStore {
    spool: Spool,
    bands: Mutex<Vec<Arc<DenseBand>>>,
}

impl DenseStore {
    pub fn new(selection: &Selection, request: &Request) -> Self {
        Self {
            spool: Spool::new(request, selection.in_file()),
            bands: Mutex::default(),
        }
    }

    /// Adds the samples from `first_sample` on: `rows` of `width` values, of which the ascending
    /// `columns` are kept.
    pub fn add<T: Float>(
        &self,
        first_sample: usize,
        rows: &[T],
        width: usize,
        columns: impl ExactSizeIterator<Item = usize>,
    ) -> Result<()> {
        fn transposed<T: Float, U: Float>(
            rows: &[T],
            width: usize,
            columns: impl ExactSizeIterator<Item = usize>,
        ) -> Vec<U> {
            let mut out = vec![U::default(); columns.len() * (rows.len() / width)];
            transpose(rows, width, columns, &mut out);
            out
        }
        if rows.is_empty() {
            return Ok(());
        }
        let numbers = match fits_f32(rows) {
            true => SpooledFloats::Narrow(self.spool.put(transposed(rows, width, columns))?),
            false => SpooledFloats::Wide(self.spool.put(transposed(rows, width, columns))?),
        };
        lock(&self.bands).push(Arc::new(DenseBand {
            first_sample,
            samples: rows.len() / width,
            numbers,
        }));
        Ok(())
    }

    pub fn scan(
        &self,
        selection: &Selection,
        request: &Request,
        pass: Pass<'_>,
    ) -> Result<Scanned> {
        let bands = lock(&self.bands).clone();
        let block_bytes = self.spool.block_bytes(1 << 20, request);
        let is_narrow = |band: &Arc<DenseBand>| matches!(band.numbers, SpooledFloats::Narrow(_));
        if bands.iter().all(is_narrow) {
            scan_as::<f32>(&bands, selection, block_bytes, pass)?;
        } else {
            scan_as::<f64>(&bands, selection, block_bytes, pass)?;
        }
        Ok(selection.scanned())
    }
}

fn scan_as<T: Float>(
    bands: &[Arc<DenseBand>],
    selection: &Selection,
    block_bytes: usize,
    pass: Pass<'_>,
) -> Result<()> {
    fn place<U: Float, T: Float>(band: &DenseBand, part: &[U], block: &mut [T], samples: usize) {
        let parts = part.chunks_exact(band.samples);
        for (feature, part) in block.chunks_exact_mut(samples).zip(parts) {
            for (out, &value) in feature[band.first_sample..].iter_mut().zip(part) {
                *out = value.cast();
            }
        }
    }
    let samples: usize = bands.iter().map(|band| band.samples).sum();
    let block_features = block_bytes / (samples * size_of::<T>()).max(1);
    let blocks = stretches(selection.positions.len(), block_features);
    for_each_piece(
        pass.cancel(),
        blocks,
        |(block, narrow, wide): &mut (Vec<T>, _, _), slots| {
            block.resize(slots.len() * samples, T::NAN);
            for band in bands {
                let range = slots.start * band.samples..slots.end * band.samples;
                match &band.numbers {
                    SpooledFloats::Narrow(stored) => {
                        place(band, stored.read(range, narrow)?, block, samples)
                    }
                    SpooledFloats::Wide(stored) => {
                        place(band, stored.read(range, wide)?, block, samples)
                    }
                }
            }
            pass.hand_over(Block::dense(selection.features(slots), block))
        },
    )
}
