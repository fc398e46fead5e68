//! Hands each group its own samples' values.

use mv_core::LEFT_OUT;
use mv_io::FeatureValues;

use super::groups::Groups;

/// One thread's buffers. A feature is dealt out in one pass, however many groups there are.
pub(crate) struct Splitter {
    /// For each sample of the source, its group and its place there. Empty if one group has them
    /// all.
    places: Vec<(u32, u32)>,
    parts: Vec<(Vec<u32>, Vec<f64>)>,
}

impl Splitter {
    pub fn new(groups: &Groups) -> Self {
        let mut places = Vec::new();
        if groups.list[0].members.len() < groups.samples {
            places.resize(groups.samples, (LEFT_OUT, 0));
            for (number, group) in (0..).zip(&groups.list) {
                (0..)
                    .zip(&group.members)
                    .for_each(|(place, &sample)| places[sample as usize] = (number, place));
            }
        }
        Self {
            places,
            parts: vec![Default::default(); groups.list.len()],
        }
    }

    /// The values of each group in turn.
    pub fn split<'a>(
        &'a mut self,
        values: FeatureValues<'a>,
    ) -> impl Iterator<Item = FeatureValues<'a>> {
        let is_whole = self.places.is_empty();
        if !is_whole {
            self.deal(values);
        }
        self.parts
            .iter()
            .map(move |(samples, part)| match values.samples() {
                _ if is_whole => values,
                Some(_) => FeatureValues::sparse(samples, part),
                None => FeatureValues::dense(part),
            })
    }

    /// The values of the one group of a run without `by`.
    pub fn only<'a>(&'a mut self, values: FeatureValues<'a>) -> FeatureValues<'a> {
        self.split(values).next().unwrap_or(values)
    }

    fn deal(&mut self, values: FeatureValues<'_>) {
        for (samples, part) in &mut self.parts {
            samples.clear();
            part.clear();
        }
        values.for_each_stored(|sample, value| {
            let (group, place) = self.places[sample];
            if let Some((samples, part)) = self.parts.get_mut(group as usize) {
                samples.push(place);
                part.push(value);
            }
        });
    }
}
