//! Rows that are too many to hold. They are packed as they are scored, family by family, and what
//! does not fit even so goes to a temporary file.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mv_io::{Error, Spool, Spooled};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::row::{Packed, Row};
use super::rows::Rows;

/// What a row takes with its name and its effect, until it is packed.
const ROW_BYTES: u64 = 400;
/// A table's rows may take this part of the memory, whole or packed.
const PARTS_OF_MEMORY: u64 = 10;

/// A group, and in the per-class table a class.
pub(super) type FamilyKey = (u32, Option<SmolStr>);

/// Some of one family's rows, among the bytes that a thread has handed in together.
#[derive(Debug, Clone)]
struct Piece {
    bytes: Arc<Spooled<u8>>,
    range: Range<u32>,
    rows: u32,
}

/// Where all threads leave the rows of one table.
#[derive(Debug)]
pub(crate) struct Spill {
    is_per_class: bool,
    /// For each thread: the rows that it holds before it begins to pack, and the packed bytes that it
    /// gathers before it hands them in.
    most_rows: usize,
    most_bytes: usize,
    spool: Spool,
    families: Mutex<FxHashMap<FamilyKey, Vec<Piece>>>,
}

impl Spill {
    /// `memory` is that of the whole run.
    pub fn new(memory: u64, is_per_class: bool) -> Arc<Self> {
        let budget = memory / PARTS_OF_MEMORY;
        let of_thread = budget / rayon::current_num_threads() as u64;
        Arc::new(Self {
            is_per_class,
            most_rows: (of_thread / ROW_BYTES) as usize,
            most_bytes: (of_thread / 4).min(16 << 20) as usize,
            spool: Spool::with_budget(budget / 2),
            families: Mutex::default(),
        })
    }

    fn families(&self) -> MutexGuard<'_, FxHashMap<FamilyKey, Vec<Piece>>> {
        self.families.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Each family with the number of its rows, in no fixed order.
    pub(super) fn sizes(&self) -> Vec<(FamilyKey, usize)> {
        let rows = |pieces: &[Piece]| pieces.iter().map(|piece| piece.rows as usize).sum();
        let families = self.families();
        let sized = families.iter().map(|(key, it)| (key.clone(), rows(it)));
        sized.collect()
    }

    /// One family's rows, in no fixed order.
    pub(super) fn unpack(&self, family: &FamilyKey) -> Result<Rows, Error> {
        let pieces = self.families().get(family).cloned().unwrap_or_default();
        let mut rows = Vec::with_capacity(pieces.iter().map(|it| it.rows as usize).sum());
        let mut scratch = Vec::new();
        for piece in pieces {
            let range = piece.range.start as usize..piece.range.end as usize;
            let mut bytes = piece.bytes.read(range, &mut scratch)?;
            for _ in 0..piece.rows {
                rows.push(Row::unpack(&mut bytes).ok_or_else(damaged)?);
            }
        }
        Ok(Rows::new(vec![rows]))
    }
}

fn damaged() -> Error {
    let problem = "a temporary file here did not give back what was written to it";
    let remedy = "Point TMPDIR at another disk, or raise `memory`.";
    Error::invalid(&std::env::temp_dir(), problem, remedy)
}

/// One thread's rows of one table.
#[derive(Debug, Default)]
pub(crate) struct RowSink {
    /// New rows go here.
    pub rows: Vec<Row>,
    /// `None` if the rows must stay in memory.
    spill: Option<Arc<Spill>>,
    is_packing: bool,
    /// Each family's rows that are not yet handed in, and their bytes.
    packed: FxHashMap<FamilyKey, (u32, Vec<u8>)>,
    packed_bytes: usize,
}

impl RowSink {
    /// For about `expected` rows, or 0 if that is not known.
    pub fn new(spill: Option<Arc<Spill>>, expected: usize) -> Self {
        let is_packing = spill.as_ref().is_some_and(|it| expected > it.most_rows);
        Self {
            // A list that grows by doubling would leave as much memory behind as it takes.
            rows: Vec::with_capacity(if is_packing { 0 } else { expected }),
            spill,
            is_packing,
            ..Self::default()
        }
    }

    /// Packs the rows so far, if they are too many.
    pub fn make_room(&mut self) -> Result<(), Error> {
        match &self.spill {
            Some(spill) if self.is_packing || self.rows.len() > spill.most_rows => {
                self.pack(&Arc::clone(spill))
            }
            _ => Ok(()),
        }
    }

    fn pack(&mut self, spill: &Spill) -> Result<(), Error> {
        let mut rows = std::mem::take(&mut self.rows);
        for row in rows.drain(..) {
            let class = row.class.as_ref().filter(|_| spill.is_per_class);
            let (count, bytes) = self.packed.entry((row.group, class.cloned())).or_default();
            let before = bytes.len();
            row.pack(bytes);
            *count += 1;
            self.packed_bytes += bytes.len() - before;
            if self.packed_bytes > spill.most_bytes {
                self.hand_in(spill)?;
            }
        }
        // From now on the list holds one feature's rows, and the first, long one is let go.
        if std::mem::replace(&mut self.is_packing, true) {
            self.rows = rows;
        }
        Ok(())
    }

    fn hand_in(&mut self, spill: &Spill) -> Result<(), Error> {
        let mut all = Vec::with_capacity(std::mem::take(&mut self.packed_bytes));
        let mut places = Vec::new();
        for (key, (rows, bytes)) in self.packed.iter_mut().filter(|it| it.1.0 > 0) {
            let start = all.len() as u32;
            all.append(bytes);
            places.push((key, start..all.len() as u32, std::mem::take(rows)));
        }
        let all = Arc::new(spill.spool.put(all)?);
        let mut families = spill.families();
        for (key, range, rows) in places {
            let bytes = Arc::clone(&all);
            let pieces = families.entry(key.clone()).or_default();
            pieces.push(Piece { bytes, range, rows });
        }
        Ok(())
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
    /// If one thread has packed its rows, all do.
    pub fn gather(sinks: Vec<RowSink>) -> Result<Self, Error> {
        let packing = sinks.iter().find(|sink| sink.is_packing);
        let Some(spill) = packing.and_then(|sink| sink.spill.clone()) else {
            let shares = sinks.into_iter().map(|sink| sink.rows);
            return Ok(Self::Held(Rows::new(shares.collect())));
        };
        for mut sink in sinks {
            sink.pack(&spill)?;
            sink.hand_in(&spill)?;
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
    use super::*;

    fn sink_of(spill: &Arc<Spill>, indices: Range<u64>) -> RowSink {
        let mut sink = RowSink::new(Some(Arc::clone(spill)), 0);
        for index in indices {
            sink.rows.push(Row {
                index,
                class: Some((index % 3).to_string().into()),
                ..Row::default()
            });
            sink.make_room().unwrap();
        }
        sink
    }

    #[test]
    fn few_rows_are_held() {
        let spill = Spill::new(1 << 30, true);
        let kept = KeptRows::gather(vec![sink_of(&spill, 0..10)]).unwrap();
        assert_eq!(kept.held().len(), 10);
    }

    #[test]
    fn each_family_gets_its_rows_back_from_all_threads() {
        let spill = Spill::new(1 << 20, true);
        let sinks = vec![sink_of(&spill, 0..1), sink_of(&spill, 1..30_000)];
        assert!(matches!(KeptRows::gather(sinks), Ok(KeptRows::Spilled(_))));
        assert_eq!(spill.sizes().len(), 3);
        let rows = spill.unpack(&(0, Some("0".into()))).unwrap();
        let mut indices: Vec<u64> = rows.iter().map(|row| row.index).collect();
        indices.sort_unstable();
        assert_eq!(indices, Vec::from_iter((0..30_000).step_by(3)));
    }
}
