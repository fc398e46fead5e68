//! The matrix sample by sample, for size factors that are medians or trimmed means over features.
//!
//! As many samples as fit the memory are gathered in one pass over the source.

use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, Source};
use rayon::prelude::*;

use super::Survey;
use crate::scan::{SILENT, scan};
use crate::{Options, Result};

/// What an entry takes, in a vector that may have just doubled.
const ENTRY_BYTES: u64 = 2 * size_of::<Entry>() as u64;
/// The store may hold three fifths of the memory meanwhile.
const SHARE_OF_MEMORY: u64 = 5;

/// A value that is neither 0 nor missing.
#[derive(Debug, Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    /// The feature's index.
    pub feature: u32,
    pub value: f64,
}

/// Some samples' entries, as each thread has gathered them.
pub(super) struct Batch<'a> {
    samples: &'a [usize],
    shares: Vec<Vec<Vec<Entry>>>,
}

pub(super) struct Columns<'a> {
    pub source: &'a dyn Source,
    pub survey: &'a Survey,
    pub options: &'a Options,
}

impl Columns<'_> {
    /// `samples` in stretches that fit the memory.
    pub fn batches<'s>(&self, mut samples: &'s [usize]) -> Vec<&'s [usize]> {
        let most_entries = self.options.input.memory / SHARE_OF_MEMORY / ENTRY_BYTES;
        let mut batches = Vec::new();
        while !samples.is_empty() {
            let mut entries = 0;
            let fitting = samples.iter().take_while(|&&sample| {
                entries += u64::from(self.survey.samples[sample].detected);
                entries <= most_entries
            });
            let batch;
            (batch, samples) = samples.split_at(fitting.count().max(1));
            batches.push(batch);
        }
        batches
    }

    pub fn gather<'s>(&self, samples: &'s [usize]) -> Result<Batch<'s>> {
        let mut place_of = vec![LEFT_OUT; self.survey.samples.len()];
        (0..)
            .zip(samples)
            .for_each(|(place, &sample)| place_of[sample] = place);
        let new_share = || vec![Vec::new(); samples.len()];
        let add =
            |share: &mut Vec<Vec<Entry>>, feature: mv_io::Feature, values: FeatureValues<'_>| {
                let feature = feature.index as u32;
                values.for_each_stored(|sample, value| {
                    if value != 0.0 && !value.is_nan() && place_of[sample] != LEFT_OUT {
                        share[place_of[sample] as usize].push(Entry { feature, value });
                    }
                });
                Ok(())
            };
        let (shares, _) = scan(
            self.source,
            &self.options.input.cancel,
            SILENT,
            new_share,
            add,
        )?;
        Ok(Batch { samples, shares })
    }

    /// `measure` of each of `samples` and its entries.
    pub fn map<T: Send>(
        &self,
        samples: &[usize],
        measure: impl Fn(usize, &[Entry]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        for samples in self.batches(samples) {
            all.append(&mut self.gather(samples)?.map(&measure));
        }
        Ok(all)
    }
}

impl Batch<'_> {
    /// The entries of the sample in `place`, in the features' order whatever the threads did.
    pub fn entries(&self, place: usize) -> Vec<Entry> {
        let mut entries: Vec<Entry> = self
            .shares
            .iter()
            .flat_map(|share| &share[place])
            .copied()
            .collect();
        // The stable sort finds each thread's run, and only merges them.
        entries.sort_by_key(|entry| entry.feature);
        entries
    }

    pub fn map<T: Send>(&self, measure: impl Fn(usize, &[Entry]) -> T + Sync) -> Vec<T> {
        let samples = self.samples.par_iter().enumerate();
        samples
            .map(|(place, &sample)| measure(sample, &self.entries(place)))
            .collect()
    }
}

/// The quantile at `share` as R and numpy define it, of `values` and `zeros` further zeros.
pub(super) fn quantile(values: &mut [f64], zeros: usize, share: f64) -> f64 {
    let negatives = values.iter().filter(|&&value| value < 0.0).count();
    let position = (values.len() + zeros).saturating_sub(1) as f64 * share;
    let mut at = |place: usize| match place {
        _ if place < negatives => *values.select_nth_unstable_by(place, f64::total_cmp).1,
        _ if place < negatives + zeros || values.is_empty() => 0.0,
        _ => {
            *values
                .select_nth_unstable_by(place - zeros, f64::total_cmp)
                .1
        }
    };
    let (low, high) = (at(position.floor() as usize), at(position.ceil() as usize));
    if low == high {
        low
    } else {
        low * (1.0 - position.fract()) + high * position.fract()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unstored_zeros_take_their_place_among_the_values() {
        let quantiles =
            [0.0, 0.1, 0.5, 0.7, 1.0].map(|share| quantile(&mut [4.0, -2.0, 8.0], 3, share));
        assert_eq!(quantiles, [-2.0, -1.0, 0.0, 2.0, 8.0]);
    }
}
