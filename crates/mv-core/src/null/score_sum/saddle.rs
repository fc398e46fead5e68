//! The tail of one class's sum of scores, by a saddle point.
//!
//! Each sample joins the class on its own, and the chances are tilted until the sum has the observed
//! mean while each block keeps its count. The generating function K(t) of a block of n samples is
//! taken as K(c t) / c with c = n / (n − 1). That gives it the variance of drawing without
//! replacement, and is exact for a pair.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::null::ln_normal_tail;

/// A sample with a chance this near to 0 or 1 is fixed, and adds nothing.
const CERTAIN: f64 = 1e-9;
/// No score is tilted by more than e to this power, which keeps all odds finite.
const STEEPEST: f64 = 100.0;
const MOST_STEPS: usize = 60;

#[derive(Debug, Clone, Copy)]
struct Term {
    /// Less the mean of its block.
    score: f64,
    count: f64,
    chance: f64,
    /// The odds under the tilt, before the block's offset.
    odds: f64,
    /// The tilted chance of not joining.
    absent: f64,
}

impl Term {
    /// The variance of the number that join, under the tilt.
    fn variance(&self) -> f64 {
        self.count * self.absent * (1.0 - self.absent)
    }
}

#[derive(Debug, Clone)]
struct Block {
    terms: Range<usize>,
    /// The c of the module's comment.
    stretch: f64,
    members: f64,
    untilted_variance: f64,
    /// What is added to the log odds to keep the count.
    offset: f64,
    /// Under the tilt: the variance of the count, and the mean score with those variances as weights.
    variance: f64,
    centre: f64,
}

/// The sum of the scores of one class's members, less its mean.
pub(super) struct ClassSum {
    terms: Vec<Term>,
    blocks: Vec<Block>,
}

impl ClassSum {
    pub fn with_room(terms: usize, blocks: usize) -> Self {
        Self {
            terms: Vec::with_capacity(terms),
            blocks: Vec::with_capacity(blocks),
        }
    }

    /// Each of `terms` is a score, how many samples have it, and their chance of the class.
    pub fn push_block(&mut self, terms: impl Iterator<Item = [f64; 3]>) {
        let start = self.terms.len();
        let free = terms.filter(|term| (CERTAIN..1.0 - CERTAIN).contains(&term[2]));
        self.terms.extend(free.map(|[score, count, chance]| Term {
            score,
            count,
            chance,
            odds: 0.0,
            absent: 1.0 - chance,
        }));
        let terms = &mut self.terms[start..];
        if terms.iter().all(|term| term.score == terms[0].score) {
            return self.terms.truncate(start);
        }
        let (variance, centre) = variance_and_centre(terms);
        terms.iter_mut().for_each(|term| term.score -= centre);
        let size: f64 = terms.iter().map(|term| term.count).sum();
        self.blocks.push(Block {
            stretch: size / (size - 1.0),
            members: terms.iter().map(|term| term.count * term.chance).sum(),
            terms: start..self.terms.len(),
            untilted_variance: variance,
            offset: 0.0,
            variance,
            centre: 0.0,
        });
    }

    /// The second, third and fourth.
    pub fn cumulants(&self) -> [f64; 3] {
        let mut cumulants = [0.0; 3];
        for block in &self.blocks {
            let [mut second, mut third, mut fourth, mut with_count] = [0.0; 4];
            for term in &self.terms[block.terms.clone()] {
                let (variance, lean) = (term.chance * (1.0 - term.chance), 1.0 - 2.0 * term.chance);
                let square = term.count * variance * term.score * term.score;
                second += square;
                third += square * lean * term.score;
                fourth += square * (1.0 - 6.0 * variance) * term.score * term.score;
                with_count += square * lean;
            }
            fourth -= 3.0 * with_count * with_count / block.untilted_variance;
            cumulants[0] += block.stretch * second;
            cumulants[1] += block.stretch.powi(2) * third;
            cumulants[2] += block.stretch.powi(3) * fourth;
        }
        cumulants
    }

    /// ln P(sum ≥ `deviate` · `deviation`), where the latter is the sum's standard deviation.
    pub fn ln_tail(&mut self, deviate: f64, deviation: f64) -> f64 {
        let target = deviate * deviation;
        let widest = (self.terms.iter()).fold(0.0, |widest, term| term.score.abs().max(widest));
        let steepest = STEEPEST / widest;
        let mut search = Search::within(0.0, steepest);
        // A skewed sum needs a far smaller tilt than a normal one.
        let mut next = (deviate / deviation).min(3.0 / widest);
        let mut tilt = 0.0;
        for _ in 0..MOST_STEPS {
            let (mean, variance) = self.tilt(next, next - tilt);
            tilt = next;
            let gap = target - mean;
            if gap * gap <= 1e-4 * variance {
                let rate = (self.rate(tilt) + tilt * gap).max(f64::MIN_POSITIVE);
                let root = (2.0 * rate).sqrt();
                let steepness = tilt * variance.sqrt() / self.lumpiness(tilt);
                // Barndorff-Nielsen's r*. It fails at the largest sum, where Chernoff's bound is exact.
                return ln_normal_tail(root + (steepness / root).ln() / root).min(-rate);
            }
            if gap > 0.0 && tilt > 0.99 * steepest {
                break;
            }
            next = search.after(tilt, (gap / variance).min(2.0 * tilt));
        }
        -self.rate(tilt)
    }

    /// Sets the chances for `tilt`, which is `change` more than the last. Gives the sum's mean and
    /// variance.
    fn tilt(&mut self, tilt: f64, change: f64) -> (f64, f64) {
        let (mut mean, mut variance) = (0.0, 0.0);
        for block in &mut self.blocks {
            let terms = &mut self.terms[block.terms.clone()];
            let own_tilt = block.stretch * tilt;
            for term in terms.iter_mut() {
                let factor = crate::vectors::exp(own_tilt * term.score);
                term.odds = factor * term.chance / (1.0 - term.chance);
            }
            block.offset -= block.stretch * change * block.centre;
            block.keep_count(terms);
            for term in terms {
                let score = term.score - block.centre;
                mean += term.count * score * (1.0 - term.absent - term.chance);
                variance += block.stretch * term.variance() * score * score;
            }
        }
        (mean, variance.max(f64::MIN_POSITIVE))
    }

    /// How unlikely the tilted chances are: Chernoff's bound is e to the minus this.
    fn rate(&self, tilt: f64) -> f64 {
        let of_block = |block: &Block| {
            let divergence = |term: &Term| {
                let exponent = block.stretch * tilt * term.score + block.offset;
                let ln_ratio = (term.absent / (1.0 - term.chance)).ln();
                term.count * ((1.0 - term.absent) * exponent + ln_ratio)
            };
            let rate: f64 = self.terms[block.terms.clone()].iter().map(divergence).sum();
            // Near the largest sum the count hardly varies, so holding it fixed costs less chance.
            // The ones added make this Stirling's factor there.
            let ratio = (TAU * block.untilted_variance + 1.0) / (TAU * block.variance + 1.0);
            (rate / block.stretch).min(rate - ratio.ln() / 2.0)
        };
        self.blocks.iter().map(of_block).sum::<f64>().max(0.0)
    }

    /// By how much the tail exceeds that of a smooth sum. It is the factor for a lattice, as far as
    /// the other scores do not smear the steps of the one that varies most.
    fn lumpiness(&self, tilt: f64) -> f64 {
        let Some(span) = self.main_step() else {
            return 1.0;
        };
        let mut smearing = 0.0;
        for block in &self.blocks {
            let mut phases = [0.0; 2];
            for term in &self.terms[block.terms.clone()] {
                let (sine, cosine) = (TAU * term.score / span).sin_cos();
                phases[0] += term.variance() * sine;
                phases[1] += term.variance() * cosine;
            }
            smearing += block.variance - phases[0].hypot(phases[1]);
        }
        let on_lattice = tilt * span / -(-tilt * span).exp_m1();
        1.0 + (-smearing).exp() * (on_lattice - 1.0)
    }

    /// How far the sum moves when the score that varies most gives way to a common one.
    fn main_step(&self) -> Option<f64> {
        let terms_of = |block: &Block| self.terms[block.terms.clone()].iter();
        let share =
            |(block, term): &(&Block, &Term)| term.variance() * (term.score - block.centre).powi(2);
        let all = (self.blocks.iter()).flat_map(|block| terms_of(block).map(move |it| (block, it)));
        let (block, main) = all.max_by(|a, b| share(a).total_cmp(&share(b)))?;
        let distance = |term: &Term| (term.score - main.score).abs();
        let least = (main.score - block.centre).abs() / 2.0;
        let others = terms_of(block).filter(|term| distance(term) > least);
        others
            .max_by(|a, b| a.variance().total_cmp(&b.variance()))
            .map(distance)
    }
}

impl Block {
    /// Finds the offset under which the block's `terms` keep its members.
    fn keep_count(&mut self, terms: &mut [Term]) {
        let mut search = Search::within(-3.0 * STEEPEST, 3.0 * STEEPEST);
        let mut next = self.offset.clamp(search.low, search.high);
        let mut longest = 2.0;
        for _ in 0..MOST_STEPS {
            self.offset = next;
            let (factor, mut gap) = (next.exp(), self.members);
            for term in terms.iter_mut() {
                term.absent = 1.0 / (1.0 + factor * term.odds);
                gap -= term.count * (1.0 - term.absent);
            }
            (self.variance, self.centre) = variance_and_centre(terms);
            if gap.abs() <= 1e-4 * self.variance.min(1.0) + 1e-9 {
                break;
            }
            next = search.after(next, (gap / self.variance).clamp(-longest, longest));
            longest *= 2.0;
        }
    }
}

fn variance_and_centre(terms: &[Term]) -> (f64, f64) {
    let (mut variance, mut total) = (f64::MIN_POSITIVE, 0.0);
    for term in terms {
        variance += term.variance();
        total += term.variance() * term.score;
    }
    (variance, total / variance)
}

/// Keeps Newton's steps on a rising function between the points that are known to enclose its root.
struct Search {
    low: f64,
    high: f64,
}

impl Search {
    fn within(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    fn after(&mut self, point: f64, step: f64) -> f64 {
        match step > 0.0 {
            true => self.low = point,
            false => self.high = point,
        }
        match point + step {
            next if self.low < next && next < self.high => next,
            _ => self.low.midpoint(self.high),
        }
    }
}
