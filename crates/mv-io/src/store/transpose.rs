//! Rows into columns.

use crate::source::Float;

/// Copies the `columns` of `rows`, each `width` long, to `out`, one column after another.
pub(crate) fn transpose<T: Float, U: Float>(
    rows: &[T],
    width: usize,
    mut columns: impl Iterator<Item = usize>,
    out: &mut [U],
) {
    let height = rows.len() / width.max(1);
    let mut tile = [0; TILE];
    for out in out.chunks_mut((TILE * height).max(1)) {
        let slots = tile.iter_mut().zip(columns.by_ref());
        let count = slots.map(|(slot, column)| *slot = column).count();
        let mut left = out;
        for neighbours in tile[..count].chunk_by(|a, b| a + 1 == *b) {
            let own;
            (own, left) = left.split_at_mut(neighbours.len() * height);
            transpose_neighbours(&rows[neighbours[0]..], width, height, own);
        }
    }
}

/// Columns that are transposed together. With only one cache line of each row, it takes twice as long.
const TILE: usize = 128;

/// Transposes as many of the first columns as `out` has room for.
fn transpose_neighbours<T: Float, U: Float>(
    rows: &[T],
    width: usize,
    height: usize,
    out: &mut [U],
) {
    let columns = out.len() / height;
    let [whole_rows, whole_columns] = [height, columns].map(|length| length - length % 4);
    if whole_columns > 0 {
        transpose_squares(rows, width, height, &mut out[..whole_columns * height]);
    }
    for (column, out) in out.chunks_exact_mut(height).enumerate() {
        let done = if column < whole_columns {
            whole_rows
        } else {
            0
        };
        let values = rows[column..].iter().step_by(width).skip(done);
        for (out, &value) in out[done..].iter_mut().zip(values) {
            *out = value.cast();
        }
    }
}

/// Moves squares of four by four, which the compiler turns into shuffles. The rows beyond the last
/// whole square are left.
#[inline(never)]
fn transpose_squares<T: Float, U: Float>(rows: &[T], width: usize, height: usize, out: &mut [U]) {
    let columns = out.len() / height;
    for row in (0..height - height % 4).step_by(4) {
        let line = |line: usize| rows[(row + line) * width..][..columns].as_chunks::<4>().0;
        let lines: [&[[T; 4]]; 4] = std::array::from_fn(line);
        for (place, out) in (0..columns / 4).zip(out.chunks_exact_mut(4 * height)) {
            let square = lines.map(|line| line[place]);
            for column in 0..4 {
                let turned: [U; 4] = square.map(|line| line[column].cast());
                out[column * height + row..][..4].copy_from_slice(&turned);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_give_what_a_plain_loop_does() {
        let shapes = [(1, 1), (3, 16), (9, 37), (8, 70), (6, 140), (7, 301)];
        let gaps = [2, 7, 1000];
        for ((height, width), gap) in shapes.into_iter().flat_map(|it| gaps.map(|gap| (it, gap))) {
            let rows: Vec<f64> = (0..height * width).map(|at| at as f64).collect();
            let columns = (0..width).filter(|column| column % gap != gap - 1);
            let column = |left| (0..height).map(move |row| (row * width + left) as f32);
            let expected: Vec<f32> = columns.clone().flat_map(column).collect();
            let mut out = vec![0.0f32; expected.len()];
            transpose(&rows, width, columns, &mut out);
            assert_eq!(out, expected);
        }
    }
}
