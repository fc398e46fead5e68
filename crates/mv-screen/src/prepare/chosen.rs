//! Some features of a source that had to be read whole.

use mv_io::{Error, Feature, FeatureValues, Shard};

use super::derived::Transform;

/// The features with these ascending indices, numbered anew from 1.
pub(super) struct Chosen(pub Vec<u64>);

impl Transform for Chosen {
    fn apply<'v>(
        &self,
        feature: &mut Feature,
        values: FeatureValues<'v>,
        _: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, Error> {
        let Ok(place) = self.0.binary_search(&feature.index) else {
            return Ok(None);
        };
        feature.index = place as u64 + 1;
        Ok(Some(values))
    }

    fn features(&self, _: u64) -> u64 {
        self.0.len() as u64
    }

    fn upcoming(&self, _: Option<usize>) -> Option<usize> {
        Some(self.0.len())
    }
}

/// One shard's features.
pub(super) struct ShardOf(pub Shard);

impl Transform for ShardOf {
    fn apply<'v>(
        &self,
        feature: &mut Feature,
        values: FeatureValues<'v>,
        _: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, Error> {
        Ok(self.0.takes_turn(feature.index).then_some(values))
    }

    fn upcoming(&self, all: Option<usize>) -> Option<usize> {
        all.map(|all| all.div_ceil(self.0.count() as usize))
    }
}
