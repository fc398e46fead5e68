//! Where each class's values lie in a feature's order. With many classes, a comparison then takes
//! time that follows its own samples.

use super::ordered::OrderedFeature;

#[derive(Debug, Clone, Default)]
pub(super) struct ByClass {
    /// One class after another, each from its lowest value up.
    places: Vec<u32>,
    /// Where each class's places start, and where the last one's end.
    starts: Vec<usize>,
    /// By class: the sum of the distances from 0, and the mean distance from the median.
    pub magnitudes: Vec<f64>,
    pub mean_deviations: Vec<f64>,
}

impl ByClass {
    pub fn set(&mut self, feature: &OrderedFeature) {
        let mut end = 0;
        self.starts.clear();
        self.starts.push(0);
        for (size, zeros) in feature.sizes.iter().zip(&feature.zeros) {
            self.starts.push(end);
            end += (size - zeros) as usize;
        }
        // Each class's entry moves from its start to its end, which is the next one's start.
        self.places.resize(end, 0);
        let (places, next) = (&mut self.places[..], &mut self.starts[1..]);
        for (place, &label) in (0..).zip(&feature.labels) {
            places[next[label as usize]] = place;
            next[label as usize] += 1;
        }

        self.magnitudes.clear();
        self.mean_deviations.clear();
        for class in 0..feature.sizes.len() {
            let [magnitude, mean_deviation] = self.measure(feature, class);
            self.magnitudes.push(magnitude);
            self.mean_deviations.push(mean_deviation);
        }
    }

    pub fn places(&self, class: usize) -> &[u32] {
        &self.places[self.starts[class]..self.starts[class + 1]]
    }

    fn measure(&self, feature: &OrderedFeature, class: usize) -> [f64; 2] {
        let (places, zeros) = (self.places(class), feature.zeros[class] as usize);
        let size = places.len() + zeros;
        let below = places.partition_point(|&place| (place as usize) < feature.negatives);
        // Every point between the two middle values has the same sum of distances.
        let middle = match size / 2 {
            rank if rank < below => feature.values[places[rank] as usize],
            rank if rank < below + zeros || size == 0 => 0.0,
            rank => feature.values[places[rank - zeros] as usize],
        };
        let (mut magnitude, mut deviation) = (0.0, zeros as f64 * middle.abs());
        for value in places.iter().map(|&place| feature.values[place as usize]) {
            magnitude += value.abs();
            deviation += (value - middle).abs();
        }
        [magnitude, deviation / size as f64]
    }
}
