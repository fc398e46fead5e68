//! Small vectors and matrices, as slices.

/// A class whose total has less variance than this, given the others, is determined.
const LEAST_VARIANCE: f64 = 1e-3;

/// From this length on, a product of vectors is worth summing in lanes.
const LONG_VECTOR: usize = 48;

/// One class set against those after it in some order.
pub(super) struct Direction {
    /// The class's place in that order.
    pub place: usize,
    /// A weight for each class. Their weighted total has variance 1.
    pub weights: Vec<f64>,
}

/// Σ weight · (diag π − π πᵀ).
#[derive(Debug, Clone, Default)]
pub(super) struct ClassCovariance {
    classes: usize,
    entries: Vec<f64>,
}

impl ClassCovariance {
    pub fn new(classes: usize) -> Self {
        Self {
            classes,
            entries: vec![0.0; classes * classes],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, chances: &[f64], weight: f64) {
        let rows = self.entries.chunks_mut(self.classes);
        for (class, (row, &chance)) in rows.zip(chances).enumerate() {
            if chance > 0.0 {
                add_scaled(row, -weight * chance, chances);
                row[class] += weight * chance;
            }
        }
    }

    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.entries[row * self.classes + column]
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        self.entries
            .chunks(self.classes)
            .map(|row| dot(row, vector))
            .collect()
    }

    /// The classes by their variance, from the least up.
    pub fn rarest_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.classes).collect();
        order.sort_by(|&a, &b| self.at(a, a).total_cmp(&self.at(b, b)));
        order
    }

    /// Gram and Schmidt's method on the class indicators in `order`. Each class that is free to
    /// vary gives one direction.
    pub fn directions(&self, order: &[usize]) -> Vec<Direction> {
        let mut directions: Vec<Direction> = Vec::new();
        // For each direction, the covariance times it.
        let mut images: Vec<Vec<f64>> = Vec::new();
        for (place, &class) in order.iter().enumerate() {
            let mut weights = vec![0.0; self.classes];
            weights[class] = 1.0;
            for (earlier, image) in directions.iter().zip(&images) {
                add_scaled(&mut weights, -image[class], &earlier.weights);
            }
            let mut image = self.times(&weights);
            let variance = dot(&weights, &image);
            if variance > LEAST_VARIANCE {
                let entries = weights.iter_mut().chain(&mut image);
                entries.for_each(|value| *value /= variance.sqrt());
                directions.push(Direction { place, weights });
                images.push(image);
            }
        }
        directions
    }
}

#[inline]
pub(super) fn row(rows: &[f64], row: usize, width: usize) -> &[f64] {
    &rows[row * width..][..width]
}

#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    match a.len().min(b.len()) {
        ..LONG_VECTOR => a.iter().zip(b).map(|(a, b)| a * b).sum(),
        length => dot_in_lanes(&a[..length], &b[..length]),
    }
}

/// In one running sum, each addition would wait for the one before.
fn dot_in_lanes(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 16;
    let ((a, last_of_a), (b, last_of_b)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let sums = crate::vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
            }
            sums
        },
    );
    let quarters: [f64; 4] = std::array::from_fn(|at| sums[at..].iter().step_by(4).sum());
    quarters.iter().sum::<f64>() + dot(last_of_a, last_of_b)
}

#[inline(always)]
pub(super) fn add_scaled(sum: &mut [f64], factor: f64, more: &[f64]) {
    sum.iter_mut()
        .zip(more)
        .for_each(|(sum, more)| *sum += factor * more);
}

/// As [`add_scaled`] for each of four rows, but `sum` is read and written only once.
#[inline(always)]
pub(super) fn add_four_scaled(sum: &mut [f64], factors: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    let columns = a.iter().zip(b).zip(c).zip(d);
    for (sum, (((a, b), c), d)) in sum.iter_mut().zip(columns) {
        *sum += (factors[0] * a + factors[1] * b) + (factors[2] * c + factors[3] * d);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_of_any_length_has_every_term_once() {
        for length in 0..200 {
            let numbers: Vec<f64> = (1..=length + 3).map(f64::from).collect();
            let squares = length * (length + 1) * (2 * length + 1) / 6;
            assert_eq!(
                dot(&numbers[..length as usize], &numbers),
                f64::from(squares)
            );
        }
    }
}
