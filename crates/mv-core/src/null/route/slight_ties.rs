//! A large design of two classes without the ties that are too slight to matter.
//!
//! Scaled counts have thousands of chance ties. Leaving them out lets each class of a feature be
//! tested in a time that does not grow with the samples.

use super::thresholds::*;
use crate::Design;
use crate::design::{TieRun, TieRuns};

/// What it takes to tell whether ties are slight.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TieSummary {
    pub samples: u64,
    /// The samples below one group of equal values, and in it. It has to be the largest.
    pub below: u64,
    pub tied: u64,
    /// Σ m (m − 1) over all groups.
    pub pairs: u64,
}

impl TieSummary {
    pub fn of(runs: &[TieRun]) -> Self {
        let mut summary = Self::default();
        for run in runs {
            let (size, count) = (u64::from(run.size), u64::from(run.count));
            if size > summary.tied {
                (summary.below, summary.tied) = (summary.samples, size);
            }
            summary.samples += size * count;
            summary.pairs += count * size * (size - 1);
        }
        summary
    }

    /// The ties that remain for a class of `size` and the other samples, unless they all matter.
    pub fn runs(&self, size: u64) -> Option<TieRuns> {
        let is_kept = self.tied as f64 >= KEPT_TIE * self.samples as f64;
        let [below, tied] = [self.below, self.tied].map(|samples| samples * u64::from(is_kept));
        let (n, rest) = (self.samples as f64, (self.samples - tied) as f64);
        let left_out = (self.pairs - tied * tied.saturating_sub(1)) as f64;
        let is_large = self.samples >= FEWEST_SIMPLIFIED
            && self.samples - tied >= FEWEST_OUTSIDE_TIE
            && size.min(self.samples - size) >= SMALLEST_SIMPLIFIED_CLASS;
        if !is_large || left_out > rest * f64::min(SLIGHT_TIES * n, SLIGHT_AMONG_REST * rest) {
            return None;
        }
        let mut runs = TieRuns::new();
        // A tie that is kept has many samples, so no two neighbouring runs have the same size.
        for (size, count) in [(1, below), (tied, 1), (1, self.samples - below - tied)] {
            if size > 0 && count > 0 {
                let (size, count) = (size as u32, count as u32);
                runs.push(TieRun { size, count });
            }
        }
        Some(runs)
    }
}

impl Design {
    /// The design that [`Null::Auto`](crate::Null::Auto) takes in place of this one, if that is
    /// another.
    pub(crate) fn without_slight_ties(&self) -> Option<Self> {
        let stratum = self.only_stratum()?;
        if stratum.sizes.len() != 2 || u64::from(stratum.n) < FEWEST_SIMPLIFIED {
            return None;
        }
        let runs = TieSummary::of(stratum.runs).runs(stratum.sizes[0].into());
        let runs = runs.filter(|runs| runs[..] != *stratum.runs)?;
        let mut design = Self::default();
        design.push(stratum.sizes.iter().copied(), &runs);
        Some(design)
    }
}
