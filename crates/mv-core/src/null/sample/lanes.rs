//! Many random arrangements at once, one in each lane of a vector.
//!
//! The labels that are left lie in a row, class after class, and each sample draws a place in it.
//! Whether that place is among the first r classes depends on no other class, so each class is one
//! pass over the places, without a look-up or a branch.

use std::num::Wrapping;
use std::ops::{Add, Mul, Shr, Sub};

use super::dice::{Dice, LANES};
use super::random::Random;
use super::urn::DrawOrder;
use crate::Design;
use crate::design::Stratum;

/// With more classes their passes cost more than drawing one arrangement at a time.
const MOST_CLASSES: usize = 24;

/// Whether lanes are faster, and their sums fit 32 bits.
pub(super) fn suit(design: &Design) -> bool {
    design.strata().all(|stratum| {
        stratum.sizes.len() <= MOST_CLASSES && largest_sum(stratum) <= i32::MAX as u128
    })
}

/// No class's weighted squares add up to more than this.
fn largest_sum(stratum: Stratum<'_>) -> u128 {
    let drawn = stratum.n - stratum.largest_group();
    u128::from(drawn.min(stratum.largest_class())).pow(2) * u128::from(stratum.n)
}

/// Whether its sums fit 16 bits, and its places leave room for a sign.
fn is_narrow(stratum: Stratum<'_>) -> bool {
    largest_sum(stratum) <= u16::MAX.into() && stratum.n <= i16::MAX as u32
}

/// What a lane holds. A vector has room for twice as many of 16 bits.
trait Word:
    Copy
    + Default
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Shr<usize, Output = Self>
{
    const SIGN_BIT: usize = 8 * size_of::<Self>() - 1;

    /// For a `number` that fits, and back again.
    fn of(number: u32) -> Self;
    fn number(self) -> i32;
}

impl Word for Wrapping<i16> {
    #[inline(always)]
    fn of(number: u32) -> Self {
        Self(number as i16)
    }

    #[inline(always)]
    fn number(self) -> i32 {
        self.0.cast_unsigned().into()
    }
}

impl Word for i32 {
    #[inline(always)]
    fn of(number: u32) -> Self {
        number as i32
    }

    #[inline(always)]
    fn number(self) -> i32 {
        self
    }
}

/// One sample in each lane.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Ticket<W> {
    place: [W; LANES],
    /// −1 if it belongs to a class that has had its pass, and else 0.
    taken: [W; LANES],
}

enum Tickets {
    Narrow(Vec<Ticket<Wrapping<i16>>>),
    Wide(Vec<Ticket<i32>>),
}

struct LaneUrn {
    n: u32,
    /// For each class, its size, and one over that and the number of samples.
    classes: Vec<(u32, f64)>,
    sides: DrawOrder,
}

pub(super) struct Urns {
    strata: Vec<LaneUrn>,
    dice: Dice,
    tickets: Tickets,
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
            dice: Dice::new(random),
            tickets: match design.strata().all(is_narrow) {
                true => Tickets::Narrow(vec![Ticket::default(); most_drawn]),
                false => Tickets::Wide(vec![Ticket::default(); most_drawn]),
            },
        }
    }

    /// T_n of the next arrangements.
    pub fn draw(&mut self) -> [f64; LANES] {
        match &mut self.tickets {
            Tickets::Narrow(tickets) => draw(&self.strata, &mut self.dice, tickets),
            Tickets::Wide(tickets) => draw(&self.strata, &mut self.dice, tickets),
        }
    }
}

fn draw<W: Word>(strata: &[LaneUrn], dice: &mut Dice, tickets: &mut [Ticket<W>]) -> [f64; LANES] {
    crate::vectorised(
        #[inline(always)]
        || {
            let mut totals = [0.0; LANES];
            for urn in strata {
                let tickets = &mut tickets[..urn.drawn()];
                for (ticket, drawn) in tickets.iter_mut().zip(0..) {
                    let places = dice.below(urn.n - drawn);
                    (0..LANES).for_each(|lane| ticket.place[lane] = W::of(places[lane]));
                    ticket.taken = [W::default(); LANES];
                }
                urn.add_statistics(tickets, &mut totals);
            }
            totals
        },
    )
}

impl LaneUrn {
    fn drawn(&self) -> usize {
        self.sides.weights.iter().map(Vec::len).sum()
    }

    #[inline(always)]
    fn add_statistics<W: Word>(&self, tickets: &mut [Ticket<W>], totals: &mut [f64; LANES]) {
        let mut up_to = 0;
        for &(size, scale) in &self.classes {
            up_to += size;
            let squares = squares_of_class(tickets, &self.sides.weights, up_to);
            for lane in 0..LANES {
                totals[lane] += f64::from(squares[lane].number()) * scale;
            }
        }
        for total in totals {
            *total -= self.sides.offset;
        }
    }
}

/// The weighted squares of the class whose labels end at the place `up_to`. Inlined, its vectors would
/// get only as many lanes as those of the floats that follow.
#[inline(never)]
fn squares_of_class<W: Word>(
    tickets: &mut [Ticket<W>],
    weights: &[Vec<u32>; 2],
    up_to: u32,
) -> [W; LANES] {
    crate::vectorised(
        #[inline(always)]
        || {
            let (below, above) = tickets.split_at_mut(weights[0].len());
            let (left, squares) = ([W::of(up_to); LANES], [W::default(); LANES]);
            let (left, squares) = pass(below, &weights[0], left, squares);
            pass(above, &weights[1], left, squares).1
        },
    )
}

/// Takes one class out of one side, and adds its weighted counts to `squares`. `left` counts the
/// labels of this class and of those before it.
#[inline(always)]
fn pass<W: Word>(
    tickets: &mut [Ticket<W>],
    weights: &[u32],
    mut left: [W; LANES],
    mut squares: [W; LANES],
) -> ([W; LANES], [W; LANES]) {
    let mut count = [W::default(); LANES];
    for (ticket, &weight) in tickets.iter_mut().zip(weights) {
        let Ticket { place, mut taken } = *ticket;
        for lane in 0..LANES {
            let before = taken[lane];
            taken[lane] = (place[lane] - left[lane]) >> W::SIGN_BIT;
            left[lane] = left[lane] + taken[lane];
            count[lane] = count[lane] + (before - taken[lane]);
            squares[lane] = squares[lane] + W::of(weight) * count[lane] * count[lane];
        }
        ticket.taken = taken;
    }
    (left, squares)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::least_reaching;
    use crate::{Null, Tester};

    #[test]
    fn narrow_lanes_draw_what_wide_ones_do() {
        // In the first, a class that takes every sample outside the tie needs all 16 bits.
        let designs = [
            Design::new(&[1, 103], &[(79, 1), (25, 1)]).unwrap(),
            Design::new(&[4; 8], &[(1, 10), (5, 2), (1, 12)]).unwrap(),
        ];
        for design in designs {
            let [mut narrow, mut wide] =
                [7, 7].map(|it| Urns::new(&design, &mut Random::new([it])));
            assert!(matches!(narrow.tickets, Tickets::Narrow(_)));
            wide.tickets = Tickets::Wide(vec![Ticket::default(); wide.strata[0].drawn()]);
            (0..100).for_each(|_| assert_eq!(narrow.draw(), wide.draw()));
        }
    }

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
