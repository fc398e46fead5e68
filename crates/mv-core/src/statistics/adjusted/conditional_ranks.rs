//! A trait freed of its covariates: each sample's rank among the samples that are like it.
//!
//! Regression takes out only what the covariates do to the trait's mean, but the test also sees
//! spread and shape. With u a sample's rank as a share, T is a sum over j of the label's squared
//! covariance with cos(jπu), weighted by 1/j². So the ranks are moved until the first of those
//! cosines are uncorrelated with every covariate.
//!
//! Regressing the cosines on the covariates gives each sample a series for the density of u, given
//! its covariates. A pass moves u towards the integral of that density, the conditional
//! distribution function, and ranks the samples again. Noise in the series costs about a share
//! k/n of the variance for k columns, however many terms it has, so small studies need no shrinking.

use std::f64::consts::{PI, SQRT_2};

use super::Covariates;
use super::algebra::{add_scaled, dot};
use crate::LEFT_OUT;
use crate::null::normal_quantile;

/// The cosines beyond these weigh under 4% in T, and a smooth density has little of them.
const MOST_COSINES: usize = 16;
/// Mean and spread are always freed. Further cosines need so many samples for each coefficient.
const SAMPLES_PER_COEFFICIENT: usize = 10;
/// A block gets a fit of its own if it has so many samples for each column, and for its mean.
const SAMPLES_PER_COLUMN: usize = 5;
/// The passes end once the covariates explain less of the cosines than this, as a χ² with the
/// weights of T. By chance alone, one column explains 1.6.
const BALANCED: f64 = 0.2;
/// Small studies never get there, as ranks move in whole steps.
const MOST_PASSES: usize = 24;
/// A pass goes this share of the way, as a whole step overshoots where samples crowd.
const STEP: f64 = 0.7;
/// Computed values that are closer than this share of their range differ only by rounding.
const ROUNDING: f64 = 1e-11;
/// Ties are broken if they could add more than this to the T of a feature that follows the
/// covariates. Its mean is at least 1/6.
const HARMLESS_TIES: f64 = 0.01;
/// The trait's own scale is preferred to normal scores if it leaves less than this multiple of
/// their spread.
const CLEARLY_BETTER: f64 = 0.8;

/// A trait in the order of its conditional ranks.
#[doc(hidden)]
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ConditionalRanks {
    /// The trait's least-squares residuals, handed out again in that order, so that means and
    /// spreads keep the trait's units. NaN for who takes no part.
    pub values: Vec<f64>,
    /// Whether lots decided which of the trait's equal values moved.
    pub has_drawn_lots: bool,
}

impl Covariates {
    /// `None` if the covariates determine the finite `values`.
    ///
    /// Equal values cannot move together: their ranks would then follow the covariates alone. If
    /// that matters, they start in the order of the samples' `lots`, which should be random. The
    /// result has ties of the same sizes again, so lots decide only who crosses from one to the next.
    #[doc(hidden)]
    pub fn conditional_ranks(&self, values: &[f64], lots: &[u64]) -> Option<ConditionalRanks> {
        let mut all = ConditionalRanks {
            values: self.residuals(values)?,
            has_drawn_lots: false,
        };
        let mut samples: Vec<usize> = (0..values.len())
            .filter(|&it| self.blocks[it] != LEFT_OUT)
            .collect();
        samples.sort_by_key(|&sample| self.blocks[sample]);
        let blocks: Vec<&[usize]> = samples
            .chunk_by(|&a, &b| self.blocks[a] == self.blocks[b])
            .collect();
        if blocks.len() == 1 {
            return self.ranks_in_one_block(values, lots);
        }
        // The test adds up each block's own statistic, so what is left in one cannot make up for
        // another. A block that is too small for a fit of its own keeps the common fit's residuals.
        let fewest = SAMPLES_PER_COLUMN * (self.columns() + 1);
        for members in blocks.into_iter().filter(|members| members.len() >= fewest) {
            let own_values: Vec<f64> = members.iter().map(|&sample| values[sample]).collect();
            let own_lots: Vec<u64> = members.iter().map(|&sample| lots[sample]).collect();
            let own = self
                .within(members)?
                .ranks_in_one_block(&own_values, &own_lots);
            all.has_drawn_lots |= own.as_ref().is_some_and(|own| own.has_drawn_lots);
            for (place, &sample) in members.iter().enumerate() {
                all.values[sample] = own.as_ref().map_or(0.0, |own| own.values[place]);
            }
        }
        Some(all)
    }

    /// The covariates of the `members` of one block alone.
    fn within(&self, members: &[usize]) -> Option<Self> {
        let mut own = Self::new(&vec![0; members.len()]).ok()?;
        for column in &self.columns {
            let column: Vec<f64> = members.iter().map(|&sample| column[sample]).collect();
            // Of one that is constant in the block, only rounding is left.
            if dot(&column, &column) > ROUNDING {
                own.add(&column);
            }
        }
        Some(own)
    }

    fn ranks_in_one_block(&self, values: &[f64], lots: &[u64]) -> Option<ConditionalRanks> {
        let residuals = self.residuals(values)?;
        let takes_part = |&sample: &usize| self.blocks[sample] != LEFT_OUT;
        let mut ranks = Ranks {
            order: (0..values.len()).filter(takes_part).collect(),
            shares: vec![0.5; values.len()],
        };
        ranks.set(values, 0.0);
        let has_drawn_lots = ranks.harm_of_ties() > HARMLESS_TIES;
        let ends_of_ties = ranks.ends_of_ties();
        if has_drawn_lots {
            ranks.break_ties(lots);
        }

        // Normal scores resist outliers and skew, but bend a strong effect that is straight.
        let scores: Vec<f64> = ranks.shares.iter().map(|&u| normal_quantile(u)).collect();
        let spread_left = |after: &[f64], before: &[f64]| {
            ranks.quartile_range(after) / ranks.quartile_range(before)
        };
        let of_scores = self.residuals(&scores).filter(|of_scores| {
            let is_bent =
                spread_left(&residuals, values) < CLEARLY_BETTER * spread_left(of_scores, &scores);
            has_drawn_lots || !is_bent
        });
        ranks.set(of_scores.as_ref().unwrap_or(&residuals), ROUNDING);
        self.balance(&mut ranks);
        if has_drawn_lots {
            ranks.restore_ties(&ends_of_ties);
        }
        Some(ConditionalRanks {
            values: ranks.hand_out(&residuals),
            has_drawn_lots,
        })
    }

    fn balance(&self, ranks: &mut Ranks) {
        let coefficients = ranks.order.len() / SAMPLES_PER_COEFFICIENT;
        let cosines = (coefficients / self.columns().max(1)).clamp(2, MOST_COSINES);
        for _ in 0..MOST_PASSES {
            let slopes = self.slopes_of_cosines(&ranks.shares, cosines);
            let weighted = |(j, slope): (u32, &f64)| (slope / f64::from(j)).powi(2);
            let of_columns = slopes.iter().flat_map(|slopes| (1..).zip(slopes));
            if of_columns.map(weighted).sum::<f64>() < BALANCED {
                return;
            }
            let moved = |(sample, &share): (usize, &f64)| {
                let mut density = [0.0; MOST_COSINES];
                for (column, slopes) in self.columns.iter().zip(&slopes) {
                    add_scaled(&mut density, column[sample], slopes);
                }
                share + step_towards_integral(&density, share)
            };
            let moved: Vec<f64> = ranks.shares.iter().enumerate().map(moved).collect();
            ranks.set(&moved, ROUNDING);
        }
    }

    /// For each column, the slopes of the first `cosines` on it, and 0 for the others. The columns
    /// are orthonormal, so those are inner products.
    fn slopes_of_cosines(&self, shares: &[f64], cosines: usize) -> Vec<Series> {
        let mut slopes = vec![[0.0; MOST_COSINES]; self.columns()];
        for (sample, &share) in shares.iter().enumerate() {
            let [terms, _] = harmonics(share);
            for (column, slopes) in self.columns.iter().zip(&mut slopes) {
                add_scaled(slopes, column[sample], &terms[..cosines]);
            }
        }
        slopes
    }
}

/// One number for each j from 1 on.
type Series = [f64; MOST_COSINES];

/// √2 cos(jπu), and its integral from 0 to u.
fn harmonics(u: f64) -> [Series; 2] {
    let (first_sine, first_cosine) = (PI * u).sin_cos();
    let (mut sine, mut cosine) = (0.0, SQRT_2);
    let [mut cosines, mut integrals] = [[0.0; MOST_COSINES]; 2];
    for term in 0..MOST_COSINES {
        (sine, cosine) = (
            sine * first_cosine + cosine * first_sine,
            cosine * first_cosine - sine * first_sine,
        );
        cosines[term] = cosine;
        integrals[term] = sine / (PI * (term + 1) as f64);
    }
    [cosines, integrals]
}

/// How far `u` moves, given the coefficients of its `density`. The step is so short that samples
/// with the same covariates keep their order, even where the series is negative.
fn step_towards_integral(density: &Series, u: f64) -> f64 {
    let steepest = SQRT_2 * density.iter().map(|term| term.abs()).sum::<f64>();
    let [_, integrals] = harmonics(u);
    STEP * dot(density, &integrals) / steepest.max(1.0)
}

/// The ranks of the samples that take part.
struct Ranks {
    /// Those samples, from the lowest up.
    order: Vec<usize>,
    /// For each sample, the share that lies below it, with half of its own tie.
    shares: Vec<f64>,
}

impl Ranks {
    /// Neighbours tie if they are within this share, `rounding`, of the range.
    fn set(&mut self, values: &[f64], rounding: f64) {
        let order = &mut self.order;
        order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
        let gap = rounding * (values[order[order.len() - 1]] - values[order[0]]);
        let mut below = 0.0;
        for tie in order.chunk_by(|&a, &b| values[b] - values[a] <= gap) {
            let share = (below + tie.len() as f64 / 2.0) / order.len() as f64;
            tie.iter().for_each(|&sample| self.shares[sample] = share);
            below += tie.len() as f64;
        }
    }

    fn ties(&self) -> impl Iterator<Item = &[usize]> {
        self.order
            .chunk_by(|&a, &b| self.shares[a] == self.shares[b])
    }

    /// n times the mean square by which the steps of ties take a distribution function off a
    /// straight line.
    fn harm_of_ties(&self) -> f64 {
        let sizes = self.ties().map(|tie| tie.len() as f64);
        let cubes: f64 = sizes.map(|size| size.powi(3) - size).sum();
        cubes / (12.0 * (self.order.len() as f64).powi(2))
    }

    fn break_ties(&mut self, lots: &[u64]) {
        let Self { order, shares } = self;
        // Positive numbers are in the order of their bits.
        order.sort_unstable_by_key(|&sample| (shares[sample].to_bits(), lots[sample]));
        for (below, &sample) in order.iter().enumerate() {
            shares[sample] = (below as f64 + 0.5) / order.len() as f64;
        }
    }

    /// For each tie, the share of the samples up to and with it.
    fn ends_of_ties(&self) -> Vec<f64> {
        let half = |tie: &[usize]| tie.len() as f64 / (2 * self.order.len()) as f64;
        self.ties()
            .map(|tie| self.shares[tie[0]] + half(tie))
            .collect()
    }

    /// Ties the samples whose shares lie between the same two of the `ends`.
    fn restore_ties(&mut self, ends: &[f64]) {
        let tie_of = |share: &f64| ends.partition_point(|end| end < share) as f64;
        let ties: Vec<f64> = self.shares.iter().map(tie_of).collect();
        self.set(&ties, 0.0);
    }

    /// Of the samples that take part, ascending.
    fn sorted(&self, values: &[f64]) -> Vec<f64> {
        let mut sorted: Vec<f64> = self.order.iter().map(|&sample| values[sample]).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        sorted
    }

    fn quartile_range(&self, values: &[f64]) -> f64 {
        let sorted = self.sorted(values);
        let quarter = sorted.len() / 4;
        sorted[sorted.len() - 1 - quarter] - sorted[quarter]
    }

    /// Gives the lowest rank the lowest of `values`, and so on. Samples tie just if their ranks do.
    fn hand_out(&self, values: &[f64]) -> Vec<f64> {
        let sorted = self.sorted(values);
        let mut handed = vec![f64::NAN; values.len()];
        let (mut below, mut last) = (0, f64::NEG_INFINITY);
        for tie in self.ties() {
            let mean = sorted[below..][..tie.len()].iter().sum::<f64>() / tie.len() as f64;
            last = mean.max(last.next_up());
            tie.iter().for_each(|&sample| handed[sample] = last);
            below += tie.len();
        }
        handed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_block_is_ranked_as_if_it_were_alone() {
        let ages: Vec<f64> = (0..130).map(|sample| f64::from(sample * 37 % 61)).collect();
        let value =
            |sample: usize| ages[sample] / 20.0 + ((sample * sample * 7 % 113) as f64).sqrt();
        let ranks = |blocks: &[u32], ages: &[f64], values: &[f64]| {
            let mut covariates = Covariates::new(blocks).unwrap();
            covariates.add(ages);
            covariates
                .conditional_ranks(values, &vec![0; ages.len()])
                .unwrap()
                .values
        };
        // The second block is smaller, lies far higher, and has three times the slope.
        let blocks: Vec<u32> = (0..130).map(|sample| u32::from(sample >= 100)).collect();
        let stretched = |sample: usize| value(sample) * (1.0 + 2.0 * f64::from(blocks[sample]));
        let values: Vec<f64> = (0..130).map(stretched).collect();
        let together = ranks(&blocks, &ages, &values);
        for block in [0..100, 100..130] {
            let alone = ranks(
                &vec![0; block.len()],
                &ages[block.clone()],
                &values[block.clone()],
            );
            let mut pairs = alone.iter().zip(&together[block]);
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }
}
