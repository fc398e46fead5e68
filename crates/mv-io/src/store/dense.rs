use std::sync::{Arc, Mutex};

use super::{Spool, Spooled};
use crate::Pass;
use crate::parallel::{for_each_piece, lock, stretches};
use crate::rules::Selection;
use crate::source::{Float, fits_f32};
use crate::{Block, Request, Result, Scanned};

#[derive(Debug)]
enum BandValues {
    Narrow(Spooled<f32>),
    Wide(Spooled<f64>),
}

/// All features of some neighbouring samples, one feature after another.
#[derive(Debug)]
struct Band {
    first_sample: usize,
    samples: usize,
    numbers: BandValues,
}

#[derive(Debug)]
pub(crate) struct DenseStore {
    spool: Spool,
    bands: Mutex<Vec<Arc<Band>>>,
}

/// Copies the `columns` of `rows`, each `width` long, to `out`, one column after another.
pub(crate) fn transpose<T: Float, U: Float>(
    rows: &[T],
    width: usize,
    mut columns: impl Iterator<Item = usize>,
    out: &mut [U],
) {
    let height = rows.len() / width.max(1);
    let mut tile = [0; TILE];
    for out in out.chunks_mut((TILE * height).max(1)) {
        let count = tile
            .iter_mut()
            .zip(columns.by_ref())
            .map(|(slot, column)| *slot = column)
            .count();
        if count == TILE && tile[TILE - 1] == tile[0] + TILE - 1 {
            transpose_tile(&rows[tile[0]..], width, height, out);
        } else {
            for (out, &column) in out.chunks_exact_mut(height).zip(&tile[..count]) {
                out.iter_mut()
                    .zip(rows[column..].iter().step_by(width))
                    .for_each(|(out, &value)| *out = value.cast());
            }
        }
    }
}

/// Columns that are transposed together: one cache line of each row.
const TILE: usize = 16;

/// Squares of four by four, which the compiler turns into shuffles.
fn transpose_tile<T: Float, U: Float>(rows: &[T], width: usize, height: usize, out: &mut [U]) {
    let whole = height - height % 4;
    for row in (0..whole).step_by(4) {
        let lines: [&[T]; 4] = std::array::from_fn(|line| &rows[(row + line) * width..][..TILE]);
        for left in (0..TILE).step_by(4) {
            let square: [[U; 4]; 4] =
                std::array::from_fn(|column| lines.map(|line| line[left + column].cast()));
            (0..4).for_each(|column| {
                out[(left + column) * height + row..][..4].copy_from_slice(&square[column])
            });
        }
    }
    for row in whole..height {
        (0..TILE).for_each(|column| out[column * height + row] = rows[row * width + column].cast());
    }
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
            true => BandValues::Narrow(self.spool.put(transposed(rows, width, columns))?),
            false => BandValues::Wide(self.spool.put(transposed(rows, width, columns))?),
        };
        lock(&self.bands).push(
            Band {
                first_sample,
                samples: rows.len() / width,
                numbers,
            }
            .into(),
        );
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
        if bands
            .iter()
            .all(|band| matches!(band.numbers, BandValues::Narrow(_)))
        {
            scan_as::<f32>(&bands, selection, block_bytes, pass)?;
        } else {
            scan_as::<f64>(&bands, selection, block_bytes, pass)?;
        }
        Ok(selection.scanned())
    }
}

fn scan_as<T: Float>(
    bands: &[Arc<Band>],
    selection: &Selection,
    block_bytes: usize,
    pass: Pass<'_>,
) -> Result<()> {
    fn place<U: Float, T: Float>(band: &Band, part: &[U], block: &mut [T], samples: usize) {
        for (feature, part) in block
            .chunks_exact_mut(samples)
            .zip(part.chunks_exact(band.samples))
        {
            feature[band.first_sample..]
                .iter_mut()
                .zip(part)
                .for_each(|(out, &value)| *out = value.cast());
        }
    }
    let samples: usize = bands.iter().map(|band| band.samples).sum();
    let blocks = stretches(
        selection.positions.len(),
        block_bytes / (samples * size_of::<T>()).max(1),
    );
    for_each_piece(
        pass.cancel(),
        blocks,
        <(Vec<T>, Vec<f32>, Vec<f64>)>::default,
        |(block, narrow, wide), slots| {
            block.resize(slots.len() * samples, T::NAN);
            for band in bands {
                let range = slots.start * band.samples..slots.end * band.samples;
                match &band.numbers {
                    BandValues::Narrow(stored) => {
                        place(band, stored.read(range, narrow)?, block, samples)
                    }
                    BandValues::Wide(stored) => {
                        place(band, stored.read(range, wide)?, block, samples)
                    }
                }
            }
            pass.hand_over(Block::dense(selection.features(slots), block))
        },
    )
}
