//! Numbers the categories of one feature, for a screen against a trait.

use std::sync::Arc;

use mv_core::LEFT_OUT;
use mv_io::{Values, Vocabulary};

/// A feature with more different values is a measurement.
const MOST_CATEGORIES: usize = 100;

pub(crate) struct Categories {
    vocabulary: Arc<Vocabulary>,
    genotype_names: Vec<Arc<str>>,
    dense: Vec<f64>,
    /// By sample.
    pub codes: Vec<u32>,
    pub names: Vec<Arc<str>>,
}

impl Categories {
    pub fn new(vocabulary: Arc<Vocabulary>) -> Self {
        Self {
            vocabulary,
            genotype_names: ["0", "1", "2"].map(Arc::from).into(),
            dense: Vec::new(),
            codes: Vec::new(),
            names: Vec::new(),
        }
    }

    /// Fills `codes` and `names`; `false` if the feature is not categorical.
    /// Categories with fewer than `fewest` of the samples that `take_part` count as missing.
    pub fn set(&mut self, values: Values<'_>, take_part: &[u32], fewest: u32) -> bool {
        let is_genotype = match values {
            Values::F32(values) => self.set_genotypes(values, |value| value, |_| true),
            Values::F64(values) => {
                self.set_genotypes(values, |value| value as f32, |value| f64::from(value as f32) == value)
            }
            Values::Sparse(..) => false,
        };
        if !is_genotype {
            values.fill(take_part.len(), &mut self.dense);
            if !self.set_any() {
                return false;
            }
        }
        if fewest > 1 {
            let mut sizes = vec![0; self.names.len()];
            self.codes
                .iter()
                .zip(take_part)
                .filter(|&(&code, &part)| code != LEFT_OUT && part != LEFT_OUT)
                .for_each(|(&code, _)| sizes[code as usize] += 1);
            self.codes
                .iter_mut()
                .filter(|code| sizes.get(**code as usize).is_some_and(|&size| size < fewest))
                .for_each(|code| *code = LEFT_OUT);
        }
        true
    }

    /// 0, 1 and 2 are their own codes. There is no branch, so that the loop is vectorised.
    fn set_genotypes<T: Copy>(
        &mut self,
        values: &[T],
        narrow: impl Fn(T) -> f32,
        is_exact: impl Fn(T) -> bool,
    ) -> bool {
        self.codes.resize(values.len(), 0);
        let mut others = 0;
        for (code, &wide) in self.codes.iter_mut().zip(values) {
            let value = narrow(wide);
            let [one, two, missing] =
                [value == 1.0, value == 2.0, value.is_nan()].map(|is| u32::from(is).wrapping_neg());
            *code = one & 1 | two & 2 | missing;
            others |= (value.to_bits() & !(one | two) | u32::from(!is_exact(wide))) & !missing;
        }
        self.names.clone_from(&self.genotype_names);
        others == 0
    }

    fn set_any(&mut self) -> bool {
        let mut levels: Vec<f64> = Vec::new();
        for &value in self.dense.iter().filter(|value| !value.is_nan()) {
            if !levels.contains(&value) {
                levels.push(value + 0.0);
                if levels.len() > MOST_CATEGORIES {
                    return false;
                }
            }
        }
        if levels.len() > 5 && 2 * levels.len() > self.dense.len() {
            return false;
        }
        let mut levels: Vec<(String, f64)> = levels
            .into_iter()
            .map(|level| (self.vocabulary.word(level).unwrap_or_else(|| level.to_string()), level))
            .collect();
        levels.sort_by(|a, b| crate::classes::natural_order(&a.0, &b.0));
        self.codes.clear();
        self.codes.extend(
            self.dense
                .iter()
                .map(|&value| levels.iter().position(|level| level.1 == value).map_or(LEFT_OUT, |code| code as u32)),
        );
        self.names = levels.into_iter().map(|level| level.0.into()).collect();
        true
    }
}
