//! A stream's blocks, kept as they go past.

use std::sync::Mutex;

use super::{Spool, SpooledFloats};
use crate::parallel::{for_each_piece, lock};
use crate::source::fits_f32;
use crate::{Block, Feature, Pass, Request, Result};

struct KeptBlock {
    features: Vec<Feature>,
    values: SpooledFloats,
}

pub(crate) struct BlockStore {
    spool: Spool,
    samples: usize,
    blocks: Mutex<Vec<std::sync::Arc<KeptBlock>>>,
}

impl BlockStore {
    pub fn new(request: &Request, samples: usize) -> Self {
        Self {
            spool: Spool::new(request, 0),
            samples,
            blocks: Mutex::default(),
        }
    }

    /// Keeps `block` while handing it on to `pass`.
    pub fn add(&self, block: Block<'_>, pass: Pass<'_>) -> Result<()> {
        let mut features = Vec::new();
        let mut all = Vec::new();
        block.try_for_each(|feature, values| {
            let start = all.len();
            all.resize(start + self.samples, 0.0);
            let dense = &mut all[start..];
            values.for_each_stored(|sample, value| dense[sample] = value);
            features.push(feature);
            pass.cancel().check()
        })?;
        pass.hand_over(Block::dense(features.clone(), &all))?;

        // The number of features is not known ahead, so their share of the memory is set aside as
        // they come.
        self.spool.reserve_for(features.len());
        let values = if fits_f32(&all) {
            let narrow = all.iter().map(|&value| value as f32).collect();
            SpooledFloats::Narrow(self.spool.put(narrow)?)
        } else {
            all.shrink_to_fit();
            SpooledFloats::Wide(self.spool.put(all)?)
        };
        lock(&self.blocks).push(KeptBlock { features, values }.into());
        Ok(())
    }

    pub fn scan(&self, pass: Pass<'_>) -> Result<()> {
        let blocks = lock(&self.blocks).clone();
        let pieces = blocks.iter().map(Ok);
        for_each_piece(pass.cancel(), pieces, |(narrow, wide), block| {
            let features = block.features.clone();
            let all = 0..features.len() * self.samples;
            pass.hand_over(match &block.values {
                SpooledFloats::Narrow(values) => Block::dense(features, values.read(all, narrow)?),
                SpooledFloats::Wide(values) => Block::dense(features, values.read(all, wide)?),
            })
        })
    }
}
