//! The distribution of T_n for one class against the rest, by one pass over the lattice of its
//! count.

use super::node::Node;

/// For a class of `size` among `n` samples, on `cells` cells of width `cell`.
pub(super) fn distribution(size: u32, n: u32, weights: &[f64], cells: usize, cell: f64) -> Node {
    let counts = weights.len().min(size as usize) + 1;
    let (size, n) = (f64::from(size), f64::from(n));
    let cells_per_square = n / (size * (n - size) * cell);
    let mut nodes = vec![Node::nothing(cells); counts];
    nodes[0] = Node::start(cells);
    let mut next = Node::nothing(cells);

    for (passed, weight) in weights.iter().enumerate() {
        let left = n - passed as f64;
        // From the top down, each node still finds the one below it as it was.
        for count in (0..counts.min(passed + 2)).rev() {
            let joins = if count > 0 {
                (size - count as f64 + 1.0) / left
            } else {
                0.0
            };
            let stays = 1.0 - (size - count as f64) / left;
            let deviation = count as f64 - (passed + 1) as f64 * size / n;
            let steps = [
                (&nodes[count], stays),
                (&nodes[count.saturating_sub(1)], joins),
            ];
            next.gather(
                steps.into_iter(),
                weight * deviation * deviation * cells_per_square,
            );
            std::mem::swap(&mut nodes[count], &mut next);
        }
    }
    Node::end(&nodes, cells)
}
