//! One design's tail over one range of statistics.

use super::design::{GridDesign, Term, weights};
use super::survival::Survival;
use super::{all_classes, one_class};
use crate::null::limit::table::UntiedLimits;

/// The tails near the top of a grid lack what splitting would bring down from beyond it.
const HEADROOM: f64 = 1.12;
/// The variance that the grid may add, as a share of the statistic's own. Its first-order effect is
/// taken out again.
const MOST_BLUR: f64 = 0.15;
/// Taking out the blur lowers ln p by no more than this: where a tail ends, its slope says nothing.
const MOST_LN_SHARPENING: f32 = 1.0;
const FEWEST_CELLS: f64 = 128.0;
const MOST_CELLS: f64 = 1536.0;
/// A cell's tail starts half a cell below it. But a tail includes the statistic's own chance, of
/// which the grid moves half down.
const COARSE_CELL_START: f64 = 0.2;
const FINE_CELLS: usize = 4096;

#[derive(Debug, Clone, Copy)]
pub(super) enum Grain {
    /// Good to a few percent, for a statistic of about this variance.
    Coarse(f64),
    /// Good to a fraction of one percent.
    Fine,
}

/// All that a table depends on. A coarse one's variance follows from its design.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct GridKey {
    pub design: GridDesign,
    pub(super) is_fine: bool,
    /// The number of its range of statistics.
    pub(super) range: i32,
}

#[derive(Debug)]
pub(crate) struct GridTails {
    cell: f64,
    cell_start: f64,
    /// For each cell, ln of the chance to reach it.
    ln_tails: Vec<f32>,
    /// ln of the smallest p-value that there is, where the design knows it.
    pub ln_least: f64,
}

impl GridTails {
    /// Up to the statistic `top`.
    pub(super) fn new(design: &GridDesign, top: f64, grain: Grain) -> Self {
        let (cells, cell_start) = match grain {
            Grain::Coarse(variance) => {
                let cells = top * (blurring_steps(design) / (6.0 * MOST_BLUR * variance)).sqrt();
                let cells = cells.clamp(FEWEST_CELLS, MOST_CELLS);
                (cells as usize, COARSE_CELL_START)
            }
            Grain::Fine => (FINE_CELLS, 0.5),
        };
        let cell = HEADROOM * top / cells as f64;
        let (survival, least) = match design {
            GridDesign::Apart {
                terms,
                groups,
                large,
            } => {
                let (sum, least) = sum_of_terms(terms, groups, cells, cell);
                let mut limits = UntiedLimits::default();
                let limit = |place: f64| limits.p(*large, (place * cell).max(0.0)).value();
                match large {
                    0 => (sum, least),
                    _ => (sum.plus(&Survival::from_tail(cells, limit)), 0.0),
                }
            }
            GridDesign::Together { sizes, groups } => {
                let end = all_classes::distribution(sizes, &weights(groups), cells, cell);
                (end.survival, end.most.chance)
            }
        };
        Self {
            cell,
            cell_start,
            ln_tails: sharpened(&survival),
            ln_least: least.ln(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ln_tails[..])
    }

    pub fn ln_tail(&self, statistic: f64) -> f64 {
        let place = (statistic / self.cell + self.cell_start)
            .clamp(0.0, self.ln_tails.len() as f64 - 1.001);
        let [low, high] = [0, 1].map(|step| f64::from(self.ln_tails[place as usize + step]));
        low + place.fract() * (high - low)
    }
}

/// How many steps of a pass split a statistic between two cells.
fn blurring_steps(design: &GridDesign) -> f64 {
    let members = |term: &Term| f64::from(term.size) * term.count as f64;
    match design {
        // Only a member of the class that the pass meets blurs a term.
        GridDesign::Apart { terms, groups, .. } => match terms.iter().map(members).sum::<f64>() {
            members if groups.is_empty() => members,
            members => members.min(weights(groups).len() as f64),
        },
        GridDesign::Together { groups, .. } => weights(groups).len() as f64,
    }
}

/// The distribution of the sum, and the chance of its largest value.
fn sum_of_terms(terms: &[Term], groups: &[u32], cells: usize, cell: f64) -> (Survival, f64) {
    let distribution = |term: &Term| {
        let weights = match groups {
            [] => weights(&vec![1; term.samples as usize]),
            _ => weights(groups),
        };
        let end = one_class::distribution(term.size, term.samples, &weights, cells, cell);
        let least = end.most.chance.powi(term.count as i32);
        (end.survival.times(term.count), least)
    };
    let terms = terms.iter().map(distribution);
    let sum = terms.reduce(|sum, more| (sum.0.plus(&more.0), sum.1 * more.1));
    sum.unwrap_or_else(|| (Survival::zero(cells), 1.0))
}

/// ln of the tails without the grid's blur: noise of variance v raises a tail that falls at the
/// rate λ by e^(v λ² / 2).
fn sharpened(survival: &Survival) -> Vec<f32> {
    let ln = |tail: &f32| tail.clamp(1e-30, 1.0).ln();
    let blurred: Vec<f32> = survival.tails().iter().map(ln).collect();
    let reach = blurred.len() / 12;
    let mut lowest = 0.0f32;
    let sharpened = |place: usize| {
        let rate = (blurred[place.saturating_sub(reach)] - blurred[place]) / reach as f32;
        let raised = survival.blur as f32 * rate * rate / 2.0;
        lowest = lowest.min(blurred[place] - raised.min(MOST_LN_SHARPENING));
        lowest
    };
    (0..blurred.len()).map(sharpened).collect()
}
