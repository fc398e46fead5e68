//! A source that is made from another, one feature at a time.

use mv_io::{Block, Error, Feature, FeatureValues, Outline, Pass, Scanned, Shard, Source};

/// What is done to each feature.
pub(super) trait Transform: Sync {
    /// The feature's new values, which may live in `scratch`; `None` leaves the feature out.
    fn apply<'v>(
        &self,
        feature: &Feature,
        values: FeatureValues<'v>,
        scratch: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, Error>;
}

pub(super) struct Derived<'a, S> {
    pub parent: Box<dyn Source + 'a>,
    pub outline: Outline,
    pub transform: S,
}

impl<S: Transform> Source for Derived<'_, S> {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn scan(&self, pass: Pass<'_>) -> Result<Scanned, Error> {
        let visit = |block: Block<'_>| {
            let mut scratch = Vec::new();
            block.try_for_each(|feature, values| {
                match self.transform.apply(&feature, values, &mut scratch)? {
                    Some(values) => pass.hand_over(Block::of_one(feature, values)),
                    None => Ok(()),
                }
            })
        };
        self.parent.scan(Pass::new(pass.cancel(), &visit))
    }
}

/// One shard's features, of a source that had to be read whole.
pub(super) struct ShardOf(pub Shard);

impl Transform for ShardOf {
    fn apply<'v>(
        &self,
        feature: &Feature,
        values: FeatureValues<'v>,
        _: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, Error> {
        Ok(self.0.takes_turn(feature.index).then_some(values))
    }
}
