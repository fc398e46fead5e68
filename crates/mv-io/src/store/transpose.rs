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
        if count == TILE && tile[TILE - 1] == tile[0] + TILE - 1 {
            transpose_tile(&rows[tile[0]..], width, height, out);
        } else {
            for (out, &column) in out.chunks_exact_mut(height).zip(&tile[..count]) {
                out.iter_mut()
                    .zip(rows[column..].iter().step_by(width))
                    .for_each(|(out, &value)| *out = value.cast());
            }
        }
    }
}

/// Columns that are transposed together: one cache line of each row.
const TILE: usize = 16;

/// Squares of four by four, which the compiler turns into shuffles.
fn transpose_tile<T: Float, U: Float>(rows: &[T], width: usize, height: usize, out: &mut [U]) {
    let whole = height - height % 4;
    for row in (0..whole).step_by(4) {
        let lines: [&[T]; 4] = std::array::from_fn(|line| &rows[(row + line) * width..][..TILE]);
        for left in (0..TILE).step_by(4) {
            let square: [[U; 4]; 4] =
                std::array::from_fn(|column| lines.map(|line| line[left + column].cast()));
            (0..4).for_each(|column| {
                out[(left + column) * height + row..][..4].copy_from_slice(&square[column])
            });
        }
    }
    for row in whole..height {
        (0..TILE).for_each(|column| out[column * height + row] = rows[row * width + column].cast());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_give_what_a_plain_loop_does() {
        for (height, width, step) in [(1, 1, 1), (3, 16, 1), (9, 37, 1), (8, 70, 2)] {
            let rows: Vec<f64> = (0..height * width).map(|at| at as f64).collect();
            let columns = (0..width).step_by(step);
            let column = |left| (0..height).map(move |row| (row * width + left) as f32);
            let expected: Vec<f32> = columns.clone().flat_map(column).collect();
            let mut out = vec![0.0f32; expected.len()];
            transpose(&rows, width, columns, &mut out);
            assert_eq!(out, expected);
        }
    }
}
