//! Gathers from a table.

/// Sets `found` to the entries of `table` at `positions`.
#[inline(always)]
pub(crate) fn look_up(table: &[u32], positions: &[u32], found: &mut Vec<u32>) {
    found.resize(positions.len(), 0);
    // Eight at a time, the loop's own bookkeeping no longer costs as much as the look-ups.
    let (eights, rest) = found.as_chunks_mut::<8>();
    let (positions, last_positions) = positions.as_chunks::<8>();
    for (eight, positions) in eights.iter_mut().zip(positions) {
        (0..8).for_each(|i| eight[i] = table[positions[i] as usize]);
    }
    for (entry, &at) in rest.iter_mut().zip(last_positions) {
        *entry = table[at as usize];
    }
}
