//! Counts the arrangements that reach a statistic, leaving out the branches that cannot.
//!
//! T = Σ_ij K_ij ⟨w_i, w_j⟩ for the samples' residuals w, where K_ij is the weight that both of
//! their steps reach.

use super::super::algebra::{add_scaled, dot};
use super::dealer::Dealer;
use super::{ROUNDING, Setting};
use crate::null::least_reaching;

/// More samples than this have too many arrangements, however few of them reach.
const MOST_SAMPLES: usize = 128;
/// The search gives up after this many branches, a few milliseconds.
const MOST_BRANCHES: usize = 40_000;

struct BranchAndBound<'a, 'b> {
    setting: Setting<'a>,
    dealer: &'b mut Dealer<'a>,
    /// Places on the path, block by block.
    order: Vec<usize>,
    /// K, in that order.
    kernel: Vec<Vec<f64>>,
    /// For each sample, the length of its longest residual.
    longest: Vec<f64>,
    /// For each sample, the most that it and the later ones can add among themselves.
    most_onwards: Vec<f64>,
    threshold: f64,
    branches: usize,
}

/// The chance of at least `statistic`; `None` if that takes too long.
pub(super) fn tail<'a>(
    setting: Setting<'a>,
    dealer: &mut Dealer<'a>,
    statistic: f64,
) -> Option<f64> {
    let fit = setting.fit;
    if setting.free_steps() > MOST_SAMPLES {
        return None;
    }
    // Whether the search gives up depends on this order.
    let mut order = setting.block_order(&setting.class_order()).concat();
    order.retain(|&place| setting.is_free(place));
    let kernel = centred_kernel(setting, &order);
    let longest_at = |&place: &usize| longest_residual(setting, place);
    let longest: Vec<f64> = order.iter().map(longest_at).collect();
    let mut most_onwards = vec![0.0; order.len() + 1];
    for (sample, row) in kernel.iter().enumerate().rev() {
        let later = row[sample..].iter().zip(&longest[sample..]);
        let onwards: f64 = later.map(|(entry, length)| entry.abs() * length).sum();
        most_onwards[sample] = most_onwards[sample + 1]
            + longest[sample] * (2.0 * onwards - row[sample].abs() * longest[sample]);
    }
    // Each level keeps the field that the earlier samples leave on the later ones.
    let mut fields = vec![0.0; ((order.len() + 2).pow(2) / 2 + 1) * fit.dimension()];
    let mut search = BranchAndBound {
        setting,
        dealer,
        order,
        kernel,
        longest,
        most_onwards,
        threshold: least_reaching(statistic, ROUNDING),
        branches: 0,
    };
    let p = search.reaching(0, 0.0, &mut fields);
    (search.branches <= MOST_BRANCHES && p > 0.0).then_some(p)
}

/// A block's residuals add up to 0, so its steps may be measured from their mean, which tightens
/// the bounds.
fn centred_kernel(setting: Setting<'_>, order: &[usize]) -> Vec<Vec<f64>> {
    setting.path.kernel(order, |kernel| {
        let mut start = 0;
        for block in order.chunk_by(|&a, &b| setting.block_at(a) == setting.block_at(b)) {
            let size = setting.fit.block_sizes[setting.block_at(block[0])];
            for row in kernel.iter_mut().filter(|_| block.len() as f64 == size) {
                let entries = &mut row[start..start + block.len()];
                let mean = entries.iter().sum::<f64>() / size;
                entries.iter_mut().for_each(|entry| *entry -= mean);
            }
            start += block.len();
        }
    })
}

fn longest_residual(setting: Setting<'_>, place: usize) -> f64 {
    let fit = setting.fit;
    let centre = fit.centre(setting.path.steps[place].unit);
    let present =
        (0..fit.classes).filter(|&class| fit.counts(setting.block_at(place))[class] > 0.0);
    let square = |class: usize| {
        let pairs = fit.whitened(class).iter().zip(centre);
        pairs.map(|(own, centre)| (own - centre).powi(2)).sum()
    };
    present.map(square).fold(0.0, f64::max).sqrt()
}

impl BranchAndBound<'_, '_> {
    /// The chance of reaching, given the labels before `sample`, which come to `so_far`.
    /// `fields` starts with Σ K_ij w_i over those, for each sample j from this one on.
    fn reaching(&mut self, sample: usize, so_far: f64, fields: &mut [f64]) -> f64 {
        let Setting { fit, path, .. } = self.setting;
        let Some(&place) = self.order.get(sample) else {
            return f64::from(so_far >= self.threshold);
        };
        let dimension = fit.dimension();
        let (field, rest) = fields.split_at_mut((self.order.len() - sample) * dimension);
        let lengths = field
            .chunks(dimension)
            .map(|field| dot(field, field).sqrt());
        let across: f64 = lengths
            .zip(&self.longest[sample..])
            .map(|(field, longest)| 2.0 * field * longest)
            .sum();
        self.branches += 1;
        if so_far + across + self.most_onwards[sample] < self.threshold
            || self.branches > MOST_BRANCHES
        {
            return 0.0;
        }
        if so_far - across >= self.threshold {
            return 1.0;
        }

        let centre = fit.centre(path.steps[place].unit);
        let mut all_odds = 0.0;
        let mut reaching = 0.0;
        for class in 0..fit.classes {
            let odds = self.dealer.odds(place, class);
            if odds == 0.0 {
                continue;
            }
            let own = fit.whitened(class);
            let row = &self.kernel[sample][sample..];
            let residual = own.iter().zip(centre).map(|(own, centre)| own - centre);
            let added: f64 = residual
                .zip(&*field)
                .map(|(residual, field)| residual * (2.0 * field + row[0] * residual))
                .sum();
            rest[..field.len() - dimension].copy_from_slice(&field[dimension..]);
            for (next, &entry) in rest.chunks_mut(dimension).zip(&row[1..]) {
                add_scaled(next, entry, own);
                add_scaled(next, -entry, centre);
            }
            self.dealer.take(place, class);
            reaching += odds * self.reaching(sample + 1, so_far + added, rest);
            self.dealer.give_back(place, class);
            all_odds += odds;
        }
        if all_odds > 0.0 {
            reaching / all_odds
        } else {
            0.0
        }
    }
}
