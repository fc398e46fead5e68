//! A source that is made from another, one feature at a time.

use mv_io::{Block, Error, Feature, FeatureValues, Outline, Pass, Scanned, Source};

/// What is done to each feature.
pub(super) trait Transform: Sync {
    /// The feature's new values, which may live in `scratch`; `None` leaves the feature out.
    fn apply<'v>(
        &self,
        feature: &mut Feature,
        values: FeatureValues<'v>,
        scratch: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, Error>;

    /// How many features are left of `all`, in all shards together.
    fn features(&self, all: u64) -> u64 {
        all
    }

    /// How many a scan will visit, of those that the parent's does.
    fn upcoming(&self, all: Option<usize>) -> Option<usize> {
        all
    }
}

/// `parent` with the same samples, after `transform`.
pub(super) fn derived<'a>(
    parent: Box<dyn Source + 'a>,
    transform: impl Transform + 'a,
) -> Box<dyn Source + 'a> {
    let mut outline = parent.outline().clone();
    outline.upcoming_features = transform.upcoming(outline.upcoming_features);
    Box::new(Derived {
        parent,
        outline,
        transform,
    })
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
            block.try_for_each(|mut feature, values| {
                match self.transform.apply(&mut feature, values, &mut scratch)? {
                    Some(values) => pass.hand_over(Block::of_one(feature, values)),
                    None => Ok(()),
                }
            })
        };
        let mut scanned = self.parent.scan(Pass::new(pass.cancel(), &visit))?;
        scanned.features = self.transform.features(scanned.features);
        Ok(scanned)
    }
}
