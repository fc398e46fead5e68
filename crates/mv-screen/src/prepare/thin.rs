//! Draws every sample's counts down to one depth, which evens out their zeros and noise as scaling
//! cannot.

use mv_io::{Error, Feature, FeatureValues};
use rand::SeedableRng;
use rand_distr::{Binomial, Distribution};
use rand_xoshiro::SplitMix64;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::derived::Transform;

pub(super) struct Thinning {
    /// For each sample, the chance that a count is kept, and its part of each draw's seed.
    samples: Vec<(f64, u64)>,
    seed: u64,
}

impl Thinning {
    pub fn new(chances: impl Iterator<Item = f64>, ids: &[String], seed: u64) -> Self {
        let keys = ids.iter().map(|id| xxh3_64_with_seed(id.as_bytes(), !seed));
        Self {
            samples: chances.zip(keys).collect(),
            seed,
        }
    }
}

impl Transform for Thinning {
    /// A draw is seeded by the names of its feature and sample, so no order, format or shard
    /// changes it.
    fn apply<'v>(
        &self,
        feature: &mut Feature,
        values: FeatureValues<'v>,
        thinned: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, Error> {
        let feature_key = xxh3_64_with_seed(feature.name.as_bytes(), self.seed);
        thinned.clear();
        values.for_each_stored(|sample, count| {
            let (chance, sample_key) = self.samples[sample];
            let law =
                (count > 0.0 && chance < 1.0).then(|| Binomial::new(count as u64, chance).ok());
            thinned.push(match law.flatten() {
                Some(law) => {
                    law.sample(&mut SplitMix64::seed_from_u64(feature_key ^ sample_key)) as f64
                }
                None => count,
            });
        });
        Ok(Some(values.with_floats(thinned)))
    }
}
