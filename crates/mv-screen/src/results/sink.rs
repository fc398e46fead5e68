//! Where a thread puts its rows: in a list while they are few, and then packed into the spill.
//! At the end, all threads' rows are gathered in one of those two forms.

use std::sync::Arc;

use mv_io::Error;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::row::{Packed, Row};
use super::rows::Rows;
use super::spill::{FamilyKey, Spill};
use crate::prepare::FoldChange;

/// One thread's rows of one table.
#[derive(Debug, Default)]
pub(crate) struct RowSink {
    /// Empty once it is packing.
    rows: Vec<Row>,
    /// `None` if the rows must stay in memory.
    spill: Option<Arc<Spill>>,
    packer: Option<Packer>,
}

impl RowSink {
    /// For about `expected` rows, or 0 if that is not known.
    pub fn new(spill: Option<Arc<Spill>>, expected: usize) -> Self {
        let too_small = spill.clone().filter(|it| expected > it.most_rows);
        Self {
            // A list that grows by doubling would leave as much memory behind as it takes.
            rows: Vec::with_capacity(if too_small.is_some() { 0 } else { expected }),
            spill,
            packer: too_small.map(Packer::new),
        }
    }

    #[inline]
    pub fn push(&mut self, row: Row) -> Result<(), Error> {
        if let Some(packer) = &mut self.packer {
            return packer.pack(&row);
        }
        self.rows.push(row);
        match &self.spill {
            Some(spill) if self.rows.len() > spill.most_rows => {
                self.packer_for(Arc::clone(spill)).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// The packer, which has taken all rows so far.
    fn packer_for(&mut self, spill: Arc<Spill>) -> Result<&mut Packer, Error> {
        let packer = self.packer.get_or_insert_with(|| Packer::new(spill));
        for row in std::mem::take(&mut self.rows) {
            packer.pack(&row)?;
        }
        Ok(packer)
    }
}

/// Packs rows one after another, and sorts them by family only when it hands them in. A buffer for
/// each of thousands of families would miss the cache at every row.
#[derive(Debug)]
struct Packer {
    spill: Arc<Spill>,
    bytes: Vec<u8>,
    /// For each row, its family's number and the length of its bytes.
    rows: Vec<[u32; 2]>,
    families: Vec<FamilyKey>,
    numbers: FxHashMap<FamilyKey, u32>,
}

impl Packer {
    fn new(spill: Arc<Spill>) -> Self {
        Self {
            spill,
            bytes: Vec::new(),
            rows: Vec::new(),
            families: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    fn pack(&mut self, row: &Row) -> Result<(), Error> {
        let (family, start) = (self.family_of(row), self.bytes.len());
        row.pack(&mut self.bytes);
        self.rows.push([family, (self.bytes.len() - start) as u32]);
        match self.bytes.len() > self.spill.most_bytes {
            true => self.hand_in(),
            false => Ok(()),
        }
    }

    fn family_of(&mut self, row: &Row) -> u32 {
        let class = row.class.as_ref().filter(|_| self.spill.is_per_class);
        // Each feature goes through the families in the same order.
        let next = self.rows.last().map_or(0, |[family, _]| family + 1);
        let is_own = |key: &FamilyKey| (key.0, key.1.as_ref()) == (row.group, class);
        if self.families.get(next as usize).is_some_and(is_own) {
            return next;
        }
        let entry = self.numbers.entry((row.group, class.cloned()));
        *entry.or_insert_with_key(|key| {
            self.families.push(key.clone());
            self.families.len() as u32 - 1
        })
    }

    fn hand_in(&mut self) -> Result<(), Error> {
        // For each family, its rows and their bytes.
        let mut totals = vec![[0; 2]; self.families.len()];
        for &[family, length] in &self.rows {
            totals[family as usize][0] += 1;
            totals[family as usize][1] += length;
        }
        let start = |end: &mut u32, total: &[u32; 2]| Some(std::mem::replace(end, *end + total[0]));
        let mut next: Vec<u32> = totals.iter().scan(0, start).collect();
        let (mut by_family, mut end) = (vec![0..0; self.rows.len()], 0);
        for [family, length] in self.rows.drain(..) {
            by_family[next[family as usize] as usize] = end..end + length;
            next[family as usize] += 1;
            end += length;
        }
        let mut sorted = Vec::with_capacity(self.bytes.len());
        for row in by_family {
            sorted.extend_from_slice(&self.bytes[row.start as usize..row.end as usize]);
        }
        self.bytes.clear();
        let pieces = self.families.iter().zip(totals);
        let pieces = pieces.map(|(key, [rows, length])| (key, rows, length));
        self.spill.hand_in(sorted, pieces.filter(|it| it.1 > 0))
    }
}

/// The rows of one table, before they are ranked.
#[derive(Debug)]
pub(crate) enum KeptRows {
    Held(Rows),
    Spilled(Arc<Spill>),
}

impl Default for KeptRows {
    fn default() -> Self {
        Self::Held(Rows::default())
    }
}

impl KeptRows {
    /// If one thread has packed its rows, all do. `late_changes` are by group, if fold changes have
    /// waited for the scale.
    pub fn gather(sinks: Vec<RowSink>, late_changes: &[FoldChange]) -> Result<Self, Error> {
        let packing = sinks.iter().find(|sink| sink.packer.is_some());
        let Some(spill) = packing.and_then(|sink| sink.spill.clone()) else {
            let mut shares: Vec<Vec<Row>> = sinks.into_iter().map(|sink| sink.rows).collect();
            if !late_changes.is_empty() {
                let rows = shares.par_iter_mut().flatten();
                rows.for_each(|row| row.settle_fold_change(late_changes));
            }
            return Ok(Self::Held(Rows::new(shares)));
        };
        spill.late_changes.get_or_init(|| late_changes.into());
        for mut sink in sinks {
            sink.packer_for(Arc::clone(&spill))?.hand_in()?;
        }
        Ok(Self::Spilled(spill))
    }

    /// For a shard, or a merge.
    pub fn held(&self) -> &Rows {
        match self {
            Self::Held(rows) => rows,
            Self::Spilled(_) => unreachable!("only the rows of a whole run spill"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    fn sink_of(spill: &Arc<Spill>, indices: Range<u64>) -> RowSink {
        let mut sink = RowSink::new(Some(Arc::clone(spill)), 0);
        for index in indices {
            let row = Row {
                index,
                class: Some((index % 3).to_string().into()),
                ..Row::default()
            };
            sink.push(row).unwrap();
        }
        sink
    }

    #[test]
    fn few_rows_are_held() {
        let spill = Spill::new(1 << 30, true);
        let kept = KeptRows::gather(vec![sink_of(&spill, 0..10)], &[]).unwrap();
        assert_eq!(kept.held().len(), 10);
    }

    #[test]
    fn each_family_gets_its_rows_back_from_all_threads() {
        let spill = Spill::new(1 << 20, true);
        let sinks = vec![sink_of(&spill, 0..1), sink_of(&spill, 1..30_000)];
        assert!(matches!(
            KeptRows::gather(sinks, &[]),
            Ok(KeptRows::Spilled(_))
        ));
        assert_eq!(spill.sizes().len(), 3);
        let rows = spill.unpack(&(0, Some("0".into()))).unwrap();
        let mut indices: Vec<u64> = rows.iter().map(|row| row.index).collect();
        indices.sort_unstable();
        assert_eq!(indices, Vec::from_iter((0..30_000).step_by(3)));
    }

    #[test]
    fn many_expected_rows_are_packed_at_once_by_their_groups() {
        let spill = Spill::new(1 << 20, false);
        let mut sink = RowSink::new(Some(Arc::clone(&spill)), 1 << 20);
        for (index, group) in (0..).zip([0, 1, 1, 2, 0, 1]) {
            let row = Row {
                index,
                group,
                class: Some(index.to_string().into()),
                ..Row::default()
            };
            sink.push(row).unwrap();
        }
        KeptRows::gather(vec![sink], &[]).unwrap();
        let mut sizes = spill.sizes();
        sizes.sort();
        assert_eq!(sizes, [((0, None), 2), ((1, None), 3), ((2, None), 1)]);
    }
}
