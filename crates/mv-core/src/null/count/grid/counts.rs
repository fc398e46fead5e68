//! What one class's lattice knows of each count beside its tails, for a vector of counts at a time.

use std::array::from_fn;
use std::hint::select_unpredictable as select;

use super::node::{Maximum, NEGLIGIBLE, Node};
use super::survival::Survival;
use crate::vectors::ROUNDER;

pub(super) const LANES: usize = 8;

/// A longer shift leaves every grid.
const LONGEST_SHIFT: f64 = 1e6;

type PerCount = [f64; LANES];

/// The passing of one more sample.
#[derive(Clone, Copy)]
pub(super) struct NextSample {
    /// Of the class.
    pub size: f64,
    /// The samples that have not been passed, this one among them.
    pub left: f64,
    /// The mean count after it, and what each squared deviation from that costs, in cells.
    pub expected: f64,
    pub cost_of_square: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct CountLanes {
    chance: PerCount,
    /// The statistics lie this many cells above their places.
    offset: PerCount,
    /// The variance that splitting has added, in cells squared.
    blur: PerCount,
    /// The two parts of a [`Maximum`].
    most: PerCount,
    chance_of_most: PerCount,
}

/// A row's share in the next one, and how many places it moves up: −1 or more.
#[derive(Clone, Copy)]
pub(super) struct Shift {
    pub share: f32,
    pub places: isize,
}

/// How each count's tails follow from its own and from those below.
pub(super) struct Moves {
    /// Of the row itself, and of the one below at two neighbouring places.
    shares: [[f32; LANES]; 3],
    /// Of the row itself, and of the one below at the lower place.
    places: [[i32; LANES]; 2],
}

impl Moves {
    #[inline(always)]
    pub fn shifts(&self, lane: usize) -> [Shift; 3] {
        let [own, lower] = self.places.each_ref().map(|places| places[lane] as isize);
        let places = [own, lower, lower + 1];
        from_fn(|row| Shift {
            share: self.shares[row][lane],
            places: places[row],
        })
    }
}

#[inline(always)]
fn lanes(of_lane: impl Fn(usize) -> f64) -> PerCount {
    from_fn(of_lane)
}

/// Whole numbers as integers. A cast would not be vectorised.
#[inline(always)]
fn whole(numbers: PerCount) -> [i32; LANES] {
    from_fn(|i| (numbers[i] + ROUNDER).to_bits() as i32)
}

impl CountLanes {
    /// Before any sample, the count is 0.
    pub fn start(&mut self) {
        self.chance[0] = 1.0;
        self.chance_of_most[0] = 1.0;
    }

    #[inline(always)]
    pub fn is_reached(&self, lane: usize) -> bool {
        self.chance[lane] > 0.0
    }

    /// For each of these counts, the one below. `lower` holds that of the first.
    #[inline(always)]
    pub fn moved_up(&self, lower: Option<&Self>) -> Self {
        let moved = |part: fn(&Self) -> &PerCount| {
            let first = lower.map_or(0.0, |lower| part(lower)[LANES - 1]);
            from_fn(|i| if i == 0 { first } else { part(self)[i - 1] })
        };
        Self {
            chance: moved(|counts| &counts.chance),
            offset: moved(|counts| &counts.offset),
            blur: moved(|counts| &counts.blur),
            most: moved(|counts| &counts.most),
            chance_of_most: moved(|counts| &counts.chance_of_most),
        }
    }

    /// Takes the counts from `first` on one step further. Each line works on all lanes, without a
    /// branch, so that it becomes a few vector instructions.
    #[inline(always)]
    pub fn advance(&mut self, below: &Self, first: usize, step: NextSample) -> Moves {
        let own = *self;
        let above = |least: f64, value: f64| if value > least { value } else { 0.0 };
        let each = step.left.recip();
        let count = lanes(|i| first as f64 + i as f64);
        let stays = lanes(|i| above(0.0, step.left - step.size + count[i]) * each);
        let joins = lanes(|i| above(0.0, step.size - count[i] + 1.0) * each);
        let cost = lanes(|i| step.cost_of_square * (count[i] - step.expected).powi(2));
        let staying = lanes(|i| own.chance[i] * stays[i]);
        let joining = lanes(|i| below.chance[i] * joins[i]);
        let joined = lanes(|i| joining[i] / (staying[i] + joining[i] + f64::MIN_POSITIVE));
        self.chance = lanes(|i| above(NEGLIGIBLE.into(), staying[i] + joining[i]));

        let most = |i: usize| {
            let way = |from: &Self, reaching: f64, chance: f64| Maximum {
                cells: select(reaching > 0.0, from.most[i], -1.0),
                chance: chance * from.chance_of_most[i],
            };
            way(&own, staying[i], stays[i]).or(way(below, joining[i], joins[i]))
        };
        self.chance_of_most = lanes(|i| most(i).chance);
        self.most = lanes(|i| most(i).cells + cost[i]);

        // Those that stay keep their places, so only those that join are blurred.
        let cost = lanes(|i| select(cost[i] < LONGEST_SHIFT, cost[i], LONGEST_SHIFT));
        let anchor = lanes(|i| cost[i] + select(staying[i] > 0.0, own.offset[i], below.offset[i]));
        let own_places = lanes(|i| anchor[i].floor());
        let offset = lanes(|i| anchor[i] - own_places[i]);
        let moved = lanes(|i| below.offset[i] + cost[i] - offset[i]);
        let places = lanes(|i| (moved[i] + 1e-9).floor());
        let upper = lanes(|i| above(1e-6, moved[i] - places[i]));
        let blur = lanes(|i| below.blur[i] + upper[i] * (1.0 - upper[i]));
        self.blur = lanes(|i| own.blur[i] + joined[i] * (blur[i] - own.blur[i]));
        self.offset = offset;

        Moves {
            shares: [
                from_fn(|i| (1.0 - joined[i]) as f32),
                from_fn(|i| (joined[i] * (1.0 - upper[i])) as f32),
                from_fn(|i| (joined[i] * upper[i]) as f32),
            ],
            places: [whole(own_places), whole(places)],
        }
    }

    /// One count with its `tails`, unless it is not reached.
    pub fn node(&self, lane: usize, tails: &[f32], cells: usize) -> Option<Node> {
        self.is_reached(lane).then(|| Node {
            survival: Survival::given(self.chance[lane], tails, self.blur[lane], cells),
            offset: self.offset[lane],
            most: Maximum {
                cells: self.most[lane],
                chance: self.chance_of_most[lane],
            },
        })
    }
}
