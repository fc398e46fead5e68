//! Estimates a small p-value from a few hundred arrangements that are steered towards the tail.
//!
//! The labels are dealt to one sample after another, in every possible way. Whenever the partial
//! arrangements grow too many, some are dropped at random, and the chance of each one that stays is
//! divided by its chance of staying (Fearnhead and Clifford, 2003). The estimate is thus unbiased,
//! however that is chosen. It is precise because those stay that are likely to reach the statistic.
//!
//! A sample's surprise x is its label less the mean of the labels that its block has left. T is
//! Σ_ij K_ij ⟨x_i, x_j⟩, and the later surprises have mean 0, so the sum so far tells how promising
//! an arrangement is.

use super::super::algebra::{add_scaled, row};
use super::{ROUNDING, Setting};
use crate::null::{Random, least_reaching};
use crate::vectors::exp;

/// The arrangements that are kept, times the turns, for two classes. More classes get up to twice
/// as many. That gives p to a tenth or better in most designs, in a few milliseconds at most.
const WORK: usize = 5000;
/// The fewest and the most arrangements that are kept.
const KEPT: [usize; 2] = [128, 640];
/// The guess at an arrangement's chance of reaching is raised to this power, as it is rough and
/// dropping a good one costs more than keeping a bad one.
const TRUST: f64 = 0.5;
/// On the way to a large statistic the labels vary by only about this share of their variance.
const VARIANCE_IN_TAIL: f64 = 0.4;
/// Those that stay are spread evenly over so many ranges of the sum so far, which makes the error
/// two to three times smaller.
const RANGES: usize = 64;

/// A sample that is dealt a label.
struct Turn {
    place: usize,
    /// The samples of its block that have no label yet, itself included.
    open: f64,
    /// K between this turn and each from this one on.
    kernel: Vec<f64>,
    /// What the later turns add to T on average, and their variance along any one direction at most.
    later_mean: f64,
    later_variance: f64,
}

/// A kept arrangement with one more label.
#[derive(Clone, Copy)]
struct Branch {
    parent: usize,
    class: usize,
    chance: f64,
    so_far: f64,
}

/// The partial arrangements that are kept.
#[derive(Default)]
struct Kept {
    /// For each, the branch that it came from.
    branches: Vec<Branch>,
    /// For each, how many of each class the current block has left.
    left: Vec<f64>,
    /// For each, and each direction of the label, Σ_i K_ij x_i for every turn j still to come.
    fields: Vec<f64>,
}

/// The chance of at least `statistic`, without covariates; `None` if no arrangement reached it.
pub(super) fn tail(setting: Setting<'_>, statistic: f64, seed: u64) -> Option<f64> {
    let Setting { fit, path, .. } = setting;
    let classes = setting.class_order();
    let turns = turns(setting, &setting.block_order(&classes));
    let depths = path.depths();
    let key = turns.iter().map(|turn| depths[turn.place].to_bits());
    let mut random = Random::new([seed].into_iter().chain(key));

    let (mut kept, mut next) = (Kept::default(), Kept::default());
    kept.branches.push(Branch {
        parent: 0,
        class: 0,
        chance: 1.0,
        so_far: 0.0,
    });
    kept.fields.resize(turns.len() * fit.dimension(), 0.0);
    let room =
        (WORK * (1 + fit.dimension().min(3)) / (2 * turns.len().max(1))).clamp(KEPT[0], KEPT[1]);
    let (mut means, mut priorities) = (Vec::new(), Vec::new());
    for (number, turn) in turns.iter().enumerate() {
        let block = setting.block_at(turn.place);
        if turn.open == fit.block_sizes[block] {
            kept.left = fit.counts(block).repeat(kept.branches.len());
        }
        crate::vectorised(
            #[inline(always)]
            || {
                kept.branch(setting, turn, &classes, &mut means, &mut next.branches);
                if number + 1 < turns.len() {
                    let dimension = fit.dimension() as f64;
                    turn.rate(&next.branches, statistic, dimension, &mut priorities);
                    thin(
                        &mut next.branches,
                        &priorities,
                        room,
                        statistic,
                        random.uniform(),
                    );
                    next.follow(&kept, setting, turn, &means);
                }
            },
        );
        std::mem::swap(&mut kept, &mut next);
    }
    let threshold = least_reaching(statistic, ROUNDING);
    let reaching = kept.branches.iter().filter(|end| end.so_far >= threshold);
    Some(reaching.map(|end| end.chance).sum()).filter(|&p| p > 0.0)
}

/// The turns of the `blocks` that hold several classes. A block's last sample has no choice.
fn turns(setting: Setting<'_>, blocks: &[Vec<usize>]) -> Vec<Turn> {
    let Setting { fit, path, .. } = setting;
    let mut turns = Vec::new();
    for places in blocks.iter().filter(|places| setting.is_free(places[0])) {
        let size = fit.block_sizes[setting.block_at(places[0])];
        turns.extend((0..).zip(places).map(|(dealt, &place)| Turn {
            place,
            open: size - f64::from(dealt),
            kernel: Vec::new(),
            later_mean: 0.0,
            later_variance: 0.0,
        }));
    }
    // A surprise is taken from the block's later samples in equal shares. Those in the base add 0.
    let less_later = |kernel: &mut [Vec<f64>]| {
        for row in kernel {
            let (mut later, mut block) = (0.0, usize::MAX);
            for (entry, turn) in row.iter_mut().zip(&turns).rev() {
                if block != setting.block_at(turn.place) {
                    (later, block) = (0.0, setting.block_at(turn.place));
                }
                (*entry, later) = (*entry - later / (turn.open - 1.0).max(1.0), later + *entry);
            }
        }
    };
    let places: Vec<usize> = turns.iter().map(|turn| turn.place).collect();
    let kernel = path.kernel(&places, less_later);

    let has_choice: Vec<bool> = turns.iter().map(|turn| turn.open > 1.0).collect();
    for (number, (turn, row)) in turns.iter_mut().zip(kernel).enumerate() {
        let onwards = row.into_iter().zip(&has_choice).skip(number);
        turn.kernel = onwards.filter(|pair| *pair.1).map(|pair| pair.0).collect();
    }
    turns.retain(|turn| turn.open > 1.0);

    let variance =
        |turn: &Turn| fit.weight_at(&path.steps[turn.place]) * (turn.open - 1.0) / turn.open;
    let variances: Vec<f64> = turns.iter().map(variance).collect();
    let (mut mean, mut squares) = (0.0, 0.0f64);
    for (number, turn) in turns.iter_mut().enumerate().rev() {
        turn.later_mean = mean;
        turn.later_variance = squares.sqrt() / fit.dimension() as f64;
        let own = variances[number] * turn.kernel[0];
        let onwards = turn.kernel.iter().zip(&variances[number..]);
        let across: f64 = onwards.map(|(entry, other)| entry * entry * other).sum();
        mean += own;
        squares += 2.0 * variances[number] * across - own * own;
    }
    turns
}

impl Turn {
    /// Each branch's chance times a guess at its chance of reaching, up to a common factor. The
    /// guess is that of a normal vector, to go from the length so far to the length that is needed.
    #[inline(always)]
    fn rate(&self, branches: &[Branch], statistic: f64, dimension: f64, priorities: &mut Vec<f64>) {
        let variance = (VARIANCE_IN_TAIL * self.later_variance).max(1e-4 * statistic);
        let needed = (statistic - self.later_mean + dimension * variance).max(0.0) / variance;
        let ln_guess = |square: f64| (needed * square + dimension.powi(2)).sqrt() - square / 2.0;
        // The guess peaks here, and a longer vector is no worse.
        let enough = (needed - dimension.powi(2) / needed.max(1e-9)).max(0.0);
        priorities.clear();
        let squares = branches.iter().map(|branch| branch.so_far / variance);
        priorities.extend(squares.map(|square| ln_guess(square.clamp(0.0, enough))));

        let best = priorities.iter().copied().fold(f64::MIN, f64::max);
        for (priority, branch) in priorities.iter_mut().zip(branches) {
            *priority = branch.chance * exp((TRUST * (*priority - best)).max(-200.0));
        }
    }
}

/// Keeps about `room` of the `branches`: each with a chance in proportion to its priority, but at
/// most 1. One random `offset` serves all, which spreads the kept ones evenly.
#[inline(always)]
fn thin(branches: &mut Vec<Branch>, priorities: &[f64], room: usize, statistic: f64, offset: f64) {
    if branches.len() <= room {
        return;
    }
    let mut scale = room as f64 / priorities.iter().sum::<f64>();
    // The room that the sure ones cannot use goes to the others.
    for _ in 0..2 {
        let staying = priorities
            .iter()
            .map(|priority| (priority * scale).min(1.0));
        scale *= room as f64 / staying.sum::<f64>();
    }
    // The factor is irrational, so that no sum lies on a border but for rounding.
    let per_unit = RANGES as f64 / (statistic * std::f64::consts::FRAC_PI_3);
    let range_of = |branch: &Branch| ((branch.so_far * per_unit) as usize).min(RANGES - 1);
    let mut passed = [0.0; RANGES];
    for (branch, priority) in branches.iter().zip(priorities) {
        passed[range_of(branch)] += (priority * scale).min(1.0);
    }
    let mut before = offset;
    for passed in &mut passed {
        (*passed, before) = (before, (before + *passed).fract());
    }
    let mut count = 0;
    for (place, priority) in priorities.iter().enumerate() {
        let staying = (priority * scale).min(1.0);
        let passed = &mut passed[range_of(&branches[place])];
        *passed += staying;
        if *passed >= 1.0 {
            *passed -= 1.0;
            branches[count] = branches[place];
            branches[count].chance /= staying;
            count += 1;
        }
    }
    branches.truncate(count);
}

impl Kept {
    /// Lists the `branches` of all arrangements. `means` gets the mean label that each has left.
    #[inline(always)]
    fn branch(
        &self,
        Setting { fit, .. }: Setting<'_>,
        turn: &Turn,
        classes: &[usize],
        means: &mut Vec<f64>,
        branches: &mut Vec<Branch>,
    ) {
        let (dimension, width) = (fit.dimension(), turn.kernel.len());
        let each = turn.open.recip();
        branches.clear();
        means.clear();
        means.resize(self.branches.len() * dimension, 0.0);
        for (parent, mean) in means.chunks_mut(dimension).enumerate() {
            let Branch { chance, so_far, .. } = self.branches[parent];
            let left = row(&self.left, parent, fit.classes);
            for (class, count) in left.iter().enumerate() {
                add_scaled(mean, count * each, fit.whitened(class));
            }
            let fields = row(&self.fields, parent, dimension * width);
            for &class in classes.iter().filter(|&&class| left[class] > 0.0) {
                let mut added = 0.0;
                for (direction, (own, mean)) in fit.whitened(class).iter().zip(&*mean).enumerate() {
                    let surprise = own - mean;
                    added +=
                        surprise * (2.0 * fields[direction * width] + turn.kernel[0] * surprise);
                }
                branches.push(Branch {
                    parent,
                    class,
                    chance: chance * left[class] * each,
                    so_far: so_far + added,
                });
            }
        }
    }

    /// Works out the labels left and the fields of `branches`, from those of their `parents`.
    #[inline(always)]
    fn follow(
        &mut self,
        parents: &Self,
        Setting { fit, .. }: Setting<'_>,
        turn: &Turn,
        means: &[f64],
    ) {
        let (dimension, width) = (fit.dimension(), turn.kernel.len());
        self.left.clear();
        self.fields.clear();
        for (number, &Branch { parent, class, .. }) in self.branches.iter().enumerate() {
            self.left.extend(row(&parents.left, parent, fit.classes));
            self.left[number * fit.classes + class] -= 1.0;
            let labels = fit
                .whitened(class)
                .iter()
                .zip(row(means, parent, dimension));
            for (direction, (own, mean)) in labels.enumerate() {
                let field = row(&parents.fields, parent * dimension + direction, width);
                let onwards = field[1..].iter().zip(&turn.kernel[1..]);
                self.fields
                    .extend(onwards.map(|(field, entry)| field + entry * (own - mean)));
            }
        }
    }
}
