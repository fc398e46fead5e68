//! Each class's AUC within blocks: 1/2 plus the sum of its residuals times the ranks within blocks,
//! over its pairs.

use super::LabelModel;
use super::algebra::add_scaled;
use super::label_fit::LabelFit;
use super::path::UnitInBlock;
use crate::SortedFeature;

/// `ranks` are those that [`ranks_in_blocks`] gives the units in `ascending`.
pub(super) fn aucs(
    model: &LabelModel,
    fit: &LabelFit,
    ascending: &[UnitInBlock],
    ranks: &[i32],
) -> Vec<Option<f64>> {
    let mut excess = vec![0.0; fit.classes];
    let mut rank_sums = vec![0.0; fit.block_sizes.len()];
    for (&UnitInBlock { unit, block, code }, &rank) in ascending.iter().zip(ranks) {
        let rank = f64::from(rank) / 2.0;
        excess[model.units.label_of(code)] += rank;
        // Without covariates a block's samples have the same chances, which are taken out once.
        if model.fitted.is_empty() {
            rank_sums[block as usize] += rank;
        } else {
            add_scaled(&mut excess, -rank, fit.chances(unit));
        }
    }
    for (block, &sum) in rank_sums.iter().enumerate().filter(|(_, sum)| **sum != 0.0) {
        let mean_rank = sum / fit.block_sizes[block];
        add_scaled(&mut excess, -mean_rank, fit.counts(block));
    }
    // Rounding off the last digits lets an even split be exactly a half.
    let auc = |(&excess, &pairs): (&f64, &f64)| {
        let auc = ((0.5 + excess / pairs) * 1e12).round() / 1e12;
        (pairs > 1e-3).then_some(auc.clamp(0.0, 1.0))
    };
    excess.iter().zip(&fit.pairs).map(auc).collect()
}

/// Counts one block's samples on the way through the sorted values.
#[derive(Clone, Copy, Default)]
struct BlockCounter {
    count: i32,
    /// The group of equal values that the last sample was in, and the count before that group.
    group: i32,
    before: i32,
}

impl BlockCounter {
    /// Passes one more, and gives the count before its `group`. Ties are many and small in scaled
    /// counts, so a branch would be mispredicted.
    fn pass(&mut self, group: i32) -> i32 {
        self.before = std::hint::select_unpredictable(group == self.group, self.before, self.count);
        self.group = group;
        self.count += 1;
        self.before
    }
}

/// Twice the mid-rank of each of `ascending` in its block. It is counted from that of the block's
/// unlisted zeros, which then add nothing to a sum of ranks.
pub(super) fn ranks_in_blocks(
    fit: &LabelFit,
    feature: &SortedFeature,
    ascending: &[UnitInBlock],
) -> Vec<i32> {
    let (groups, negatives) = (feature.ranking.group_numbers(), feature.negatives);
    let blocks = ascending.iter().map(|entry| entry.block);
    let mut rising = vec![BlockCounter::default(); fit.block_sizes.len()];
    let mut falling = rising.clone();
    let samples = blocks.clone().zip(&groups);
    let below = |(block, &group): (u32, &i32)| rising[block as usize].pass(group);
    let mut ranks: Vec<i32> = samples.clone().map(below).collect();
    for (rank, (block, &group)) in ranks.iter_mut().zip(samples).rev() {
        *rank -= falling[block as usize].pass(group);
    }

    // So far a rank is the block's listed values below it less those above. `of_zeros` is the same
    // count for each block's zeros.
    let mut of_zeros: Vec<i32> = rising.iter().map(|counter| -counter.count).collect();
    for block in blocks.clone().take(negatives) {
        of_zeros[block as usize] += 2;
    }
    for (place, (rank, block)) in ranks.iter_mut().zip(blocks).enumerate() {
        let zeros = fit.block_sizes[block as usize] as i32 - rising[block as usize].count;
        *rank += if place < negatives { -zeros } else { zeros } - of_zeros[block as usize];
    }
    ranks
}
