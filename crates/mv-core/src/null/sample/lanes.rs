//! Many random arrangements at once, one in each lane of a vector.
//!
//! The labels that are left lie in a row, class after class, and each sample draws a place in it.
//! Whether that place is among the first r classes depends on no other class, so each class is one
//! pass over the places, without a look-up or a branch.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::random::Random;
use super::urn::DrawOrder;
use crate::Design;

const LANES: usize = 32;
/// With more classes their passes cost more than drawing one arrangement at a time.
const MOST_CLASSES: usize = 24;

type PerDraw = [u32; LANES];

/// Whether lanes are faster, and their sums fit 32 bits.
pub(super) fn suit(design: &Design) -> bool {
    design.strata().all(|stratum| {
        let drawn = u128::from(stratum.n - stratum.largest_group());
        stratum.sizes.len() <= MOST_CLASSES && drawn * drawn * u128::from(stratum.n) < 1 << 31
    })
}

/// One sample in each lane.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Ticket {
    place: PerDraw,
    /// 1 if it belongs to a class that has had its pass.
    is_taken: PerDraw,
}

struct LaneUrn {
    n: u32,
    /// For each class, its size, and one over that and the number of samples.
    classes: Vec<(u32, f64)>,
    sides: DrawOrder,
}

pub(super) struct Urns {
    strata: Vec<LaneUrn>,
    /// Each feeds two lanes.
    generators: [SplitMix64; LANES / 2],
    tickets: Vec<Ticket>,
}

impl Urns {
    pub fn new(design: &Design, random: &mut Random) -> Self {
        let strata = design.strata().map(|stratum| {
            let class = |&size: &u32| (size, 1.0 / (f64::from(size) * f64::from(stratum.n)));
            LaneUrn {
                n: stratum.n,
                classes: stratum.sizes.iter().map(class).collect(),
                sides: DrawOrder::new(stratum),
            }
        });
        let strata: Vec<LaneUrn> = strata.collect();
        let most_drawn = strata.iter().map(LaneUrn::drawn).max().unwrap_or(0);
        Self {
            strata,
            generators: std::array::from_fn(|_| SplitMix64::seed_from_u64(random.0.next_u64())),
            tickets: vec![Ticket::default(); most_drawn],
        }
    }

    /// T_n of the next arrangements.
    pub fn draw(&mut self) -> [f64; LANES] {
        crate::vectorised(
            #[inline(always)]
            || {
                let mut totals = [0.0; LANES];
                for urn in &self.strata {
                    let tickets = &mut self.tickets[..urn.drawn()];
                    for (ticket, taken) in tickets.iter_mut().zip(0..) {
                        ticket.place = places_below(urn.n - taken, &mut self.generators);
                        ticket.is_taken = [0; LANES];
                    }
                    urn.add_statistics(tickets, &mut totals);
                }
                totals
            },
        )
    }
}

#[inline(always)]
fn places_below(bound: u32, generators: &mut [SplitMix64; LANES / 2]) -> PerDraw {
    let mut places = [0; LANES];
    for (pair, generator) in places.as_chunks_mut::<2>().0.iter_mut().zip(generators) {
        let bits = generator.next_u64();
        pair[0] = (((bits & 0xffff_ffff) * u64::from(bound)) >> 32) as u32;
        pair[1] = (((bits >> 32) * u64::from(bound)) >> 32) as u32;
    }
    places
}

impl LaneUrn {
    fn drawn(&self) -> usize {
        self.sides.weights.iter().map(Vec::len).sum()
    }

    #[inline(always)]
    fn add_statistics(&self, tickets: &mut [Ticket], totals: &mut [f64; LANES]) {
        let mut up_to = 0;
        for &(size, scale) in &self.classes {
            up_to += size;

            let (below, above) = tickets.split_at_mut(self.sides.weights[0].len());
            let (left, squares) = pass(below, &self.sides.weights[0], [up_to; LANES], [0; LANES]);
            let (_, squares) = pass(above, &self.sides.weights[1], left, squares);
            for lane in 0..LANES {
                totals[lane] += f64::from(squares[lane] as i32) * scale;
            }
        }
        for total in totals {
            *total -= self.sides.offset;
        }
    }
}

/// Takes one class out of one side, and adds its weighted counts to `squares`. `left` counts the
/// labels of this class and of those before it.
#[inline(always)]
fn pass(
    tickets: &mut [Ticket],
    weights: &[u32],
    mut left: PerDraw,
    mut squares: PerDraw,
) -> (PerDraw, PerDraw) {
    use std::array::from_fn;
    let mut count = [0; LANES];
    for (ticket, &weight) in tickets.iter_mut().zip(weights) {
        let is_taken: PerDraw = from_fn(|lane| u32::from(ticket.place[lane] < left[lane]));
        left = from_fn(|lane| left[lane] - is_taken[lane]);
        count = from_fn(|lane| count[lane] + is_taken[lane] - ticket.is_taken[lane]);
        squares = from_fn(|lane| squares[lane] + weight * count[lane] * count[lane]);
        ticket.is_taken = is_taken;
    }
    (left, squares)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::least_reaching;
    use crate::{Null, Tester};

    #[test]
    fn lanes_draw_from_the_exact_distribution() {
        const BATCHES: usize = 4000;
        let mut stratified = Design::new(&[2, 3], &[(1, 5)]).unwrap();
        stratified.push(
            [3, 1, 4].into_iter(),
            &crate::design::checked_runs(&[(6, 1), (1, 2)]).unwrap(),
        );
        let designs = [
            Design::new(&[3, 4, 5], &[(1, 12)]).unwrap(),
            Design::new(&[2, 9, 4, 4], &[(2, 2), (11, 1), (1, 1), (3, 1)]).unwrap(),
            Design::new(&[700, 40], &[(1, 6), (734, 1)]).unwrap(),
            stratified,
        ];
        for design in designs {
            assert!(suit(&design));
            let mut urns = Urns::new(&design, &mut Random::new([7]));
            let drawn: Vec<f64> = (0..BATCHES).flat_map(|_| urns.draw()).collect();
            for &statistic in &drawn[..20] {
                let exact = Tester::new(Null::Exact).test(&design, statistic).unwrap();
                let exact = exact.p.value();
                let reaching = drawn
                    .iter()
                    .filter(|&&other| other >= least_reaching(statistic, 1e-12));
                let share = reaching.count() as f64 / drawn.len() as f64;
                let error = (exact * (1.0 - exact) / drawn.len() as f64).sqrt();
                assert!(
                    (share - exact).abs() <= 4.0 * error + 1e-9,
                    "{share} for {exact}"
                );
            }
        }
    }
}
