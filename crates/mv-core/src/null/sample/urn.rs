//! One random arrangement after another.

use super::random::Random;
use crate::design::{Stratum, weights_by_sample};

/// Which samples of a stratum are drawn: those outside its largest group, from both ends inwards.
/// The largest group takes whatever is left.
pub(super) struct DrawOrder {
    /// For each sample from the bottom, then from the top: at how many samples the counts after it
    /// are squared.
    pub weights: [Vec<u32>; 2],
    /// What T_n lacks of those squares over the class sizes, each weighted by its share.
    pub offset: f64,
}

impl DrawOrder {
    pub fn new(stratum: Stratum<'_>) -> Self {
        let n = f64::from(stratum.n);
        let weights: [Vec<u32>; 2] = stratum
            .sides()
            .map(|side| weights_by_sample(side).collect());
        let offset = weights
            .iter()
            .flat_map(|side| (1u32..).zip(side))
            .map(|(i, &weight)| f64::from(weight) / n * f64::from(i).powi(2) / n)
            .sum();
        Self { weights, offset }
    }
}

/// The labels of one stratum.
pub(super) struct Urn {
    labels: Vec<u32>,
    /// The weights of [`DrawOrder`], as shares of the samples.
    sides: [Vec<f64>; 2],
    /// For each class: 1/n_r, and (2c_r + 1)/n_r.
    classes: Vec<(f64, f64)>,
    offset: f64,
}

impl Urn {
    pub fn new(stratum: Stratum<'_>) -> Self {
        let DrawOrder { weights, offset } = DrawOrder::new(stratum);
        let share = |weight: u32| f64::from(weight) / f64::from(stratum.n);
        let members = |(class, &size): (u32, &u32)| std::iter::repeat_n(class, size as usize);
        let inverse = |&size: &u32| (1.0 / f64::from(size), 0.0);
        Self {
            labels: (0..).zip(stratum.sizes).flat_map(members).collect(),
            sides: weights.map(|side| side.into_iter().map(share).collect()),
            classes: stratum.sizes.iter().map(inverse).collect(),
            offset,
        }
    }

    pub fn draw(&mut self, random: &mut Random) -> f64 {
        let (mut taken, mut total) = (0, 0.0);
        for side in self.sides.iter().filter(|side| !side.is_empty()) {
            for (inverse, next) in &mut self.classes {
                *next = *inverse;
            }
            let mut squares = 0.0;
            for weight in side {
                let chosen = taken + random.below(self.labels.len() - taken);
                self.labels.swap(taken, chosen);
                let (inverse, next) = &mut self.classes[self.labels[taken] as usize];
                squares += *next;
                *next += 2.0 * *inverse;
                total += weight * squares;
                taken += 1;
            }
        }
        total - self.offset
    }
}
