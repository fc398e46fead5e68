//! Gathers from a table.

/// Sets `found` to the entries of `table` at `positions`.
#[inline(always)]
pub(crate) fn look_up(table: &[u32], positions: &[u32], found: &mut Vec<u32>) {
    gather(table, positions, found, |entry| entry);
}

#[inline(always)]
fn gather<T: Copy>(table: &[T], positions: &[u32], found: &mut Vec<u32>, widen: impl Fn(T) -> u32) {
    found.resize(positions.len(), 0);
    // Eight at a time, the loop's own bookkeeping no longer costs as much as the look-ups.
    let (eights, rest) = found.as_chunks_mut::<8>();
    let (positions, last_positions) = positions.as_chunks::<8>();
    for (eight, positions) in eights.iter_mut().zip(positions) {
        (0..8).for_each(|i| eight[i] = widen(table[positions[i] as usize]));
    }
    for (entry, &at) in rest.iter_mut().zip(last_positions) {
        *entry = widen(table[at as usize]);
    }
}

/// A table in the fewest bytes that hold its entries, so that one of a million samples stays in the
/// cache. The narrow forms hold each entry plus one, which turns `LEFT_OUT` into 0.
#[derive(Debug, Clone)]
pub(crate) enum NarrowTable {
    Bytes(Vec<u8>),
    Halves(Vec<u16>),
    Words(Vec<u32>),
}

impl NarrowTable {
    pub fn of(table: &[u32]) -> Self {
        let raised = table.iter().map(|entry| entry.wrapping_add(1));
        match raised.clone().max().unwrap_or(0) {
            ..=0xff => Self::Bytes(raised.map(|entry| entry as u8).collect()),
            0x100..=0xffff => Self::Halves(raised.map(|entry| entry as u16).collect()),
            _ => Self::Words(table.to_vec()),
        }
    }

    /// As [`look_up`] in the table that it was made of.
    pub fn look_up(&self, positions: &[u32], found: &mut Vec<u32>) {
        let lowered = |entry: u32| entry.wrapping_sub(1);
        match self {
            Self::Bytes(table) => gather(table, positions, found, |entry| lowered(entry.into())),
            Self::Halves(table) => gather(table, positions, found, |entry| lowered(entry.into())),
            Self::Words(table) => look_up(table, positions, found),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LEFT_OUT;

    #[test]
    fn a_narrow_table_gives_its_entries_back_at_every_width() {
        for highest in [1, 254, 255, 65_534, 65_535, 1 << 20] {
            let table = [0, highest, LEFT_OUT, highest - 1];
            let positions = Vec::from_iter((0..19).map(|place| place * 3 % 4));
            let mut found = vec![7; 30];
            NarrowTable::of(&table).look_up(&positions, &mut found);
            let expected = positions.iter().map(|&at| table[at as usize]);
            assert_eq!(found, Vec::from_iter(expected));
        }
    }
}
