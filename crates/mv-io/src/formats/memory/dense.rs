//! Dense values in memory, in any order of their axes.

use std::path::Path;

use super::Numbers;
use crate::parallel::{for_each_piece, stretches};
use crate::rules::Selection;
use crate::store::transpose;
use crate::{Block, Float, Pass, Request, Result};

/// A block of this size stays in a core's own cache while it is scored.
const BLOCK_BYTES: usize = 256 << 10;
/// A block that is transposed has this many features, to use a whole cache line of each sample.
const LINE_FEATURES: usize = 16;

/// A value lies at its sample times `sample_step` plus its feature times `feature_step`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dense<'a> {
    pub values: Numbers<'a>,
    pub samples: usize,
    pub sample_step: usize,
    pub feature_step: usize,
}

impl Dense<'_> {
    pub fn scan<T: Float>(
        &self,
        selection: &Selection,
        request: &Request,
        pass: Pass<'_>,
    ) -> Result<()> {
        let is_by_sample = self.sample_step > self.feature_step;
        let feature_bytes = self.samples * size_of::<T>();
        let line = LINE_FEATURES.min(request.piece_bytes(usize::MAX) / feature_bytes);
        let most = (BLOCK_BYTES / feature_bytes).max(if is_by_sample { line } else { 1 });
        let is_packed = self.sample_step == 1 && self.feature_step == self.samples;
        let in_place = self.values.in_place::<T>().filter(|_| is_packed);

        let blocks = stretches(selection.positions.len(), most);
        for_each_piece(
            pass.cancel(),
            blocks,
            |[block, rows]: &mut [Vec<T>; 2], slots| {
                let mut slot = slots.start;
                for neighbours in selection.positions[slots].chunk_by(|a, b| a + 1 == *b) {
                    let (start, count) = (neighbours[0] * self.feature_step, neighbours.len());
                    let values = match in_place {
                        Some(values) => &values[start..][..count * self.samples],
                        None => {
                            block.resize(count * self.samples, T::NAN);
                            if is_by_sample {
                                self.copy_by_sample(start, rows, block, &request.path)?;
                            } else {
                                self.copy_by_feature(start, block, &request.path)?;
                            }
                            &block[..]
                        }
                    };
                    pass.hand_over(Block::dense(selection.features(slot..slot + count), values))?;
                    slot += count;
                }
                Ok(())
            },
        )
    }

    fn copy_by_feature<T: Float>(&self, start: usize, block: &mut [T], path: &Path) -> Result<()> {
        for (feature, out) in block.chunks_exact_mut(self.samples).enumerate() {
            let from = start + feature * self.feature_step;
            self.values.copy(from, self.sample_step, out, path)?;
        }
        Ok(())
    }

    fn copy_by_sample<T: Float>(
        &self,
        start: usize,
        rows: &mut Vec<T>,
        block: &mut [T],
        path: &Path,
    ) -> Result<()> {
        let width = block.len() / self.samples;
        rows.resize(block.len(), T::NAN);
        for (sample, out) in rows.chunks_exact_mut(width).enumerate() {
            let from = start + sample * self.sample_step;
            self.values.copy(from, self.feature_step, out, path)?;
        }
        transpose(rows, width, 0..width, block);
        Ok(())
    }
}
