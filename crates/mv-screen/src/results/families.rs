//! The families of one table in their order, be they in memory or spilled.

use std::cmp::Ordering;
use std::sync::Arc;

use mv_io::Error;
use rayon::prelude::*;

use super::sink::KeptRows;
use super::spill::{FamilyKey, Spill};
use super::{Family, Rows, RunRecord, TableKind};
use crate::study::natural_order;

/// Spilled families are ranked in batches of about so many rows.
const BATCH_ROWS: usize = 1 << 14;

#[derive(Debug)]
pub(crate) enum Families {
    Held(Vec<Family>),
    Spilled(SpilledFamilies),
}

/// They are unpacked and ranked whenever they are needed.
#[derive(Debug)]
pub(crate) struct SpilledFamilies {
    spill: Arc<Spill>,
    kind: TableKind,
    batches: Vec<Vec<FamilyKey>>,
}

impl Families {
    /// One family for each group, or in the per-class table for each class of each group.
    pub fn new(rows: KeptRows, kind: TableKind, run: &RunRecord) -> Self {
        match rows {
            KeptRows::Held(rows) => {
                let families = in_order(split(rows, kind, run), run).into_par_iter();
                Self::Held(families.map(|it| ranked(it.1, kind, run)).collect())
            }
            KeptRows::Spilled(spill) => Self::Spilled(SpilledFamilies {
                batches: in_batches(in_order(spill.sizes(), run)),
                spill,
                kind,
            }),
        }
    }

    /// For those who need all rows at once, and so have not let them spill.
    pub fn held(&self) -> &[Family] {
        match self {
            Self::Held(families) => families,
            Self::Spilled(_) => unreachable!("rows spill only if nothing needs them all at once"),
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Held(families) if families.is_empty())
    }

    pub fn for_each(&self, run: &RunRecord, mut visit: impl FnMut(&Family)) -> Result<(), Error> {
        match self {
            Self::Held(families) => families.iter().for_each(visit),
            Self::Spilled(families) => {
                let take = |batch: Vec<Family>| {
                    batch.iter().for_each(&mut visit);
                    Ok(())
                };
                families.for_each_batch(run, usize::MAX, take, |error| error)?;
            }
        }
        Ok(())
    }
}

impl SpilledFamilies {
    /// Ranks the next batch while `take` has one. A family may lack its rows beyond the first `needed`.
    pub fn for_each_batch<E>(
        &self,
        run: &RunRecord,
        needed: usize,
        mut take: impl FnMut(Vec<Family>) -> Result<(), E>,
        fail: fn(Error) -> E,
    ) -> Result<(), E> {
        let rank = |key: &FamilyKey| {
            let rows = self.spill.unpack(key)?;
            let unpacked = rows.len();
            let family = ranked(rows, self.kind, run);
            // Rows that were dropped would stay in memory for as long as the others.
            let is_wasteful = family.rows.len().min(needed) < unpacked / 2;
            Ok(if is_wasteful {
                family.head(needed)
            } else {
                family
            })
        };
        let mut next = Ok(Vec::new());
        for keys in &self.batches {
            let ready = std::mem::replace(&mut next, Ok(Vec::new())).map_err(fail)?;
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| next = keys.par_iter().map(rank).collect());
                take(ready)
            })?;
        }
        take(next.map_err(fail)?)
    }
}

fn split(rows: Rows, kind: TableKind, run: &RunRecord) -> Vec<(FamilyKey, Rows)> {
    if kind == TableKind::PerClass {
        let families = rows.split_by(|row| (row.group, row.class.as_ref()));
        let owned = |((group, class), rows): ((_, Option<&_>), _)| ((group, class.cloned()), rows);
        return families.into_iter().map(owned).collect();
    }
    if run.screens() == 1 {
        return vec![((0, None), rows)];
    }
    let empty = |group: usize| ((group as u32, None), Rows::default());
    let mut groups: Vec<_> = (0..run.screens()).map(empty).collect();
    for (group, rows) in rows.split_by(|row| row.group) {
        groups[group as usize].1 = rows;
    }
    groups
}

/// By group, and then as the record lists the classes. It lists no genotypes, which go by name.
fn in_order<T>(families: Vec<(FamilyKey, T)>, run: &RunRecord) -> Vec<(FamilyKey, T)> {
    let place = |(group, name): &FamilyKey| {
        let mut classes = run.classes_in(*group as usize).iter();
        let place = classes.position(|class| Some(&*class.name) == name.as_deref());
        (*group, place)
    };
    let by_name = |a: &FamilyKey, b: &FamilyKey| match (&a.1, &b.1) {
        (Some(a), Some(b)) => natural_order(a, b),
        _ => Ordering::Equal,
    };
    let mut placed: Vec<_> = families.into_iter().map(|it| (place(&it.0), it)).collect();
    placed.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| by_name(&a.1.0, &b.1.0)));
    placed.into_iter().map(|placed| placed.1).collect()
}

fn in_batches(sizes: Vec<(FamilyKey, usize)>) -> Vec<Vec<FamilyKey>> {
    let (mut batches, mut batch, mut rows) = (Vec::new(), Vec::new(), 0);
    for (key, size) in sizes {
        if rows + size > BATCH_ROWS && rows > 0 {
            batches.push(std::mem::take(&mut batch));
            rows = 0;
        }
        batch.push(key);
        rows += size;
    }
    batches.push(batch);
    batches
}

fn ranked(rows: Rows, kind: TableKind, run: &RunRecord) -> Family {
    let mut family = Family::new(rows, &run.options);
    if kind == TableKind::PerClass {
        family.retain(|row| run.options.markers.keeps(row.is_up(run.options.tests[0])));
    }
    family
}
