//! Features in small blocks against plain permutations, for a test and `examples/search_blocks.rs`.

use mv_core::{AdjustedScorer, Covariates, LabelModel, Null};
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// `auto` is to stay within these multiples of the permutation p-value.
pub const BOUNDS: std::ops::RangeInclusive<f64> = 0.6..=2.5;

/// A word gives the class sizes of a block, a digit each, and the list is repeated up to so many
/// blocks.
pub struct BlockDesign(pub &'static str, pub usize);

impl BlockDesign {
    /// Each sample's class and block.
    fn samples(&self) -> (Vec<u32>, Vec<u32>) {
        let mut samples = Vec::new();
        for (block, sizes) in (0..).zip(self.0.split(' ').cycle().take(self.1)) {
            for (class, size) in (0..).zip(sizes.bytes()) {
                samples.extend(vec![(class, block); usize::from(size - b'0')]);
            }
        }
        samples.into_iter().unzip()
    }

    /// The p-value of `auto` over that of permutations, for `count` features whose own lies between
    /// `least` and 0.02. They take turns at being normal values, counts and small counts.
    pub fn ratios(&self, count: usize, least: f64, seed: u64) -> Vec<f64> {
        let (labels, blocks) = self.samples();
        let model = LabelModel::fit(&labels, &Covariates::new(&blocks).unwrap()).unwrap();
        let (mut scorer, mut random) = (AdjustedScorer::default(), Random::seed_from_u64(seed));
        let mut ratios = Vec::new();
        while ratios.len() < count {
            let mean_count = [None, Some(5.0), Some(0.7)][ratios.len() % 3];
            let values = feature(&labels, &blocks, mean_count, &mut random);
            let score = scorer.score(&model, None, &values);
            let p = |null| score.test(null, seed).map_or(1.0, |test| test.p.value());
            let auto = p(Null::Auto);
            if (least..0.02).contains(&auto) {
                ratios.push(auto / p(Null::Permutation { draws: 10_000_000 }));
            }
        }
        ratios
    }
}

fn feature(
    labels: &[u32],
    blocks: &[u32],
    mean_count: Option<f64>,
    random: &mut Random,
) -> Vec<f64> {
    let deviations = [
        6.0 / (labels.len() as f64).sqrt(),
        random.random_range(0.0..2.0),
    ];
    let [of_class, of_block] = deviations.map(|deviation| {
        let draw = |_| deviation * random.sample::<f64, _>(StandardNormal);
        labels.iter().map(draw).collect::<Vec<f64>>()
    });
    let value = |(&class, &block): (&u32, &u32)| {
        let noise: f64 = random.sample(StandardNormal);
        let latent = of_class[class as usize] + of_block[block as usize] + noise;
        let count = |mean: f64| random.sample(Poisson::new(mean * (0.6 * latent).exp()).unwrap());
        mean_count.map_or(latent, count)
    };
    labels.iter().zip(blocks).map(value).collect()
}
