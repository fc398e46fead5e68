//! The limit without ties, tabulated once for each number of classes.
//!
//! The table holds ln(−ln p) against a stretched ln t. In those coordinates the
//! curve is smooth, and straight far out, so nothing is ever clamped.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::bisect;
use super::contour::{FULL, ln_tail};
use super::untied::Untied;
use crate::PValue;

/// One line for each of R = 2, 3, ...; `scripts/tables.sh` regenerates it.
const BUILT_IN: &str = include_str!("../../../data/limit.txt");

const STEP: f64 = 1.0 / 24.0;
/// Points of the interpolating polynomial.
const STENCIL: usize = 6;
/// The table ends at this multiple of the mean, beyond which −ln p is proportional to t within
/// 1e-7.
const FARTHEST: f64 = 1e9;

#[derive(Debug)]
pub(super) struct UntiedLimit {
    mean: f64,
    /// The standard deviation over the mean.
    spread: f64,
    first: f64,
    values: Vec<f64>,
}

impl UntiedLimit {
    fn empty(freedom: u32) -> Self {
        let spread = (0.8 / f64::from(freedom)).sqrt();
        // The lower tail is below 1e-14 from here down, where p rounds to 1.
        let first = -(9.5 / (1.0 + 1.2 * spread)).asinh();
        Self {
            mean: f64::from(freedom) / 6.0,
            spread,
            first,
            values: Vec::new(),
        }
    }

    fn coordinate(&self, t: f64) -> f64 {
        (((t / self.mean).ln() / self.spread).asinh() - self.first) / STEP
    }

    fn statistic(&self, coordinate: f64) -> f64 {
        self.mean * (self.spread * (self.first + coordinate * STEP).sinh()).exp()
    }

    pub fn compute(freedom: u32) -> Self {
        let mut table = Self::empty(freedom);
        let limit = Untied {
            freedom: freedom.into(),
        };
        let nodes = table.coordinate(FARTHEST * table.mean).ceil() as u32;
        table.values = (0..=nodes)
            .map(|node| (-ln_tail(&limit, table.statistic(node.into()), FULL)).ln())
            .collect();
        table
    }

    fn built_in(freedom: u32) -> Option<Self> {
        let line = BUILT_IN.lines().nth(freedom as usize - 1)?;
        let values = line.split(' ').map(|value| value.parse().ok());
        Some(Self {
            values: values.collect::<Option<_>>()?,
            ..Self::empty(freedom)
        })
    }

    /// This table as a line of `data/limit.txt`.
    pub fn line(&self) -> String {
        let values = self.values.iter().map(|value| format!("{value:.12}"));
        values.collect::<Vec<_>>().join(" ")
    }

    /// The table that all threads share.
    pub fn shared(freedom: u32) -> Arc<Self> {
        static TABLES: Mutex<BTreeMap<u32, Arc<UntiedLimit>>> = Mutex::new(BTreeMap::new());
        let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(tables.entry(freedom).or_insert_with(|| {
            Arc::new(Self::built_in(freedom).unwrap_or_else(|| Self::compute(freedom)))
        }))
    }

    /// ln P(T ≥ t).
    pub fn ln_tail(&self, t: f64) -> f64 {
        let (at, last) = (self.coordinate(t), self.values.len() - 1);
        if t <= 0.0 || at <= 0.0 {
            return 0.0;
        }
        if at >= last as f64 {
            return -self.values[last].exp() * (t / self.statistic(last as f64));
        }
        let from = (at as usize)
            .saturating_sub(STENCIL / 2 - 1)
            .min(last + 1 - STENCIL);
        let mut column: [f64; STENCIL] = std::array::from_fn(|i| self.values[from + i]);
        // Neville's scheme.
        for width in 1..STENCIL {
            for i in 0..STENCIL - width {
                column[i] +=
                    (column[i + 1] - column[i]) * ((at - (from + i) as f64) * (1.0 / width as f64));
            }
        }
        -column[0].exp()
    }
}

/// One thread's handles on the shared tables.
#[derive(Debug, Default)]
pub(crate) struct UntiedLimits(BTreeMap<u32, Arc<UntiedLimit>>);

impl UntiedLimits {
    fn table(&mut self, freedom: u32) -> &UntiedLimit {
        self.0
            .entry(freedom)
            .or_insert_with(|| UntiedLimit::shared(freedom))
    }

    pub fn p(&mut self, freedom: u32, statistic: f64) -> PValue {
        PValue::from_ln(self.table(freedom).ln_tail(statistic))
    }

    /// The statistic whose ln p is `ln_tail`, by bisection between two nodes.
    pub fn statistic(&mut self, freedom: u32, ln_tail: f64) -> f64 {
        let table = self.table(freedom);
        let above = table
            .values
            .partition_point(|&value| value < (-ln_tail).ln()) as f64;
        let ends = [table.statistic(above - 1.0), table.statistic(above)];
        bisect(ends, 30, |statistic| table.ln_tail(statistic) > ln_tail)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_tables_are_what_the_code_computes() {
        assert_eq!(BUILT_IN.lines().count(), 19);
        for freedom in 1..=19 {
            let (stored, fresh) = (
                UntiedLimit::built_in(freedom).unwrap(),
                UntiedLimit::compute(freedom),
            );
            assert_eq!(stored.values.len(), fresh.values.len());
            assert!(
                stored
                    .values
                    .iter()
                    .zip(&fresh.values)
                    .all(|(a, b)| (a - b).abs() < 1e-10),
                "run scripts/tables.sh"
            );
        }
    }

    #[test]
    fn interpolation_agrees_with_the_integral_between_the_nodes() {
        for freedom in [1, 2, 7, 40, 999, 50_000] {
            let table = UntiedLimit::shared(freedom);
            assert!(
                table.values[0] < -30.0,
                "{freedom}: starts at {}",
                table.values[0]
            );
            for node in 0..table.values.len() {
                let t = table.statistic(node as f64 + 0.5);
                let direct = ln_tail(
                    &Untied {
                        freedom: freedom.into(),
                    },
                    t,
                    FULL,
                );
                assert!(
                    (table.ln_tail(t) - direct).abs() < 2e-7 * direct.abs().max(1.0),
                    "{freedom} at {t}: {} against {direct}",
                    table.ln_tail(t)
                );
            }
        }
    }
}
