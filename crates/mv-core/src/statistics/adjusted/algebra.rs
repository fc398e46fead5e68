//! Small vectors and matrices, as slices.

/// Σ weight · (diag π − π πᵀ).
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
}

#[inline]
pub(super) fn row(rows: &[f64], row: usize, width: usize) -> &[f64] {
    &rows[row * width..][..width]
}

#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline]
pub(super) fn add_scaled(sum: &mut [f64], factor: f64, more: &[f64]) {
    sum.iter_mut()
        .zip(more)
        .for_each(|(sum, more)| *sum += factor * more);
}
