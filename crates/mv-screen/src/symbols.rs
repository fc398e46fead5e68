//! An annotation's cell that lists several genes, as those of probes and protein groups do.

/// Each symbol in `cell`, or the cell itself if it holds just one.
pub(crate) fn symbols_in(cell: &str) -> impl Iterator<Item = &str> {
    let parts = cell.split("///").flat_map(|part| part.split(';'));
    parts.map(str::trim)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_separators_part_symbols() {
        assert!(symbols_in("A;B /// C").eq(["A", "B", "C"]));
        assert!(symbols_in("A/B").eq(["A/B"]));
    }
}
