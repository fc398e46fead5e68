//! Numbers the categories of one feature, for a screen against a trait.

use std::sync::Arc;

use crate::study::natural_order;
use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, Floats, Vocabulary};
use smol_str::SmolStr;

/// A feature with more different values than this is a measurement, and has no categories.
const MOST_CATEGORIES: usize = 100;
/// Up to this many different values are categories however few the samples are.
const SURELY_CATEGORIES: usize = 5;

pub(crate) struct Categories {
    vocabulary: Arc<Vocabulary>,
    genotype_names: Vec<SmolStr>,
    dense: Vec<f64>,
    /// Each sample's category, or [`LEFT_OUT`].
    pub codes: Vec<u32>,
    pub names: Vec<SmolStr>,
}

impl Categories {
    pub fn new(vocabulary: Arc<Vocabulary>) -> Self {
        Self {
            vocabulary,
            genotype_names: ["0", "1", "2"].map(SmolStr::from).into(),
            dense: Vec::new(),
            codes: Vec::new(),
            names: Vec::new(),
        }
    }

    /// Fills `codes` and `names`; `false` if the feature is not categorical.
    /// Categories with fewer than `fewest` of the samples that `take_part` count as missing.
    pub fn set(&mut self, values: FeatureValues<'_>, take_part: &[u32], fewest: u32) -> bool {
        let is_genotype = match (values.samples(), values.floats()) {
            (None, Floats::F32(values)) => mv_core::vectorised(
                #[inline(always)]
                || self.set_genotypes(values, |value| value, |_| true),
            ),
            (None, Floats::F64(values)) => {
                let is_exact = |value| f64::from(value as f32) == value;
                self.set_genotypes(values, |value| value as f32, is_exact)
            }
            (Some(_), _) => false,
        };
        if !is_genotype {
            values.fill(take_part.len(), &mut self.dense);
            if !self.set_any() {
                return false;
            }
        }
        if fewest > 1 {
            self.leave_out_rare(take_part, fewest);
        }
        true
    }

    fn leave_out_rare(&mut self, take_part: &[u32], fewest: u32) {
        let mut sizes = vec![0; self.names.len()];
        for (&code, &part) in self.codes.iter().zip(take_part) {
            if code != LEFT_OUT && part != LEFT_OUT {
                sizes[code as usize] += 1;
            }
        }
        for code in &mut self.codes {
            if *code != LEFT_OUT && sizes[*code as usize] < fewest {
                *code = LEFT_OUT;
            }
        }
    }

    /// 0, 1 and 2 are their own codes. There is no branch, so that the loop is vectorised.
    #[inline(always)]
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
            let mask = |holds: bool| u32::from(holds).wrapping_neg();
            let is_one = mask(value == 1.0);
            let is_two = mask(value == 2.0);
            let is_missing = mask(value.is_nan());
            *code = (is_one & 1) | (is_two & 2) | is_missing;
            // 0 has no bits, so any that are left belong to another number.
            let other_bits = value.to_bits() & !(is_one | is_two);
            others |= (other_bits | u32::from(!is_exact(wide))) & !is_missing;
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
        if levels.len() > SURELY_CATEGORIES && 2 * levels.len() > self.dense.len() {
            return false;
        }
        let with_name = |level: f64| {
            let word = self.vocabulary.word(level);
            (word.unwrap_or_else(|| level.to_string()), level)
        };
        let mut named: Vec<(String, f64)> = levels.into_iter().map(with_name).collect();
        named.sort_by(|a, b| natural_order(&a.0, &b.0));
        let code_of = |value: &f64| {
            let place = named.iter().position(|(_, level)| level == value);
            place.map_or(LEFT_OUT, |code| code as u32)
        };
        self.codes.clear();
        self.codes.extend(self.dense.iter().map(code_of));
        self.names = named.into_iter().map(|(name, _)| name.into()).collect();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The names and the codes, if `values` are categories.
    fn categories_of(values: &[f64], fewest: u32) -> Option<(String, Vec<u32>)> {
        let mut categories = Categories::new(Arc::default());
        let is_set = categories.set(FeatureValues::dense(values), &vec![0; values.len()], fewest);
        is_set.then(|| (categories.names.join(" "), categories.codes))
    }

    #[test]
    fn genotypes_are_their_own_codes_and_other_values_are_numbered_in_order() {
        let genotypes = categories_of(&[2.0, 0.0, f64::NAN], 1);
        assert_eq!(genotypes, Some(("0 1 2".into(), vec![2, 0, LEFT_OUT])));
        let others = categories_of(&[10.0, 9.0, 10.0], 1);
        assert_eq!(others, Some(("9 10".into(), vec![1, 0, 1])));
    }

    #[test]
    fn a_rare_category_counts_as_missing() {
        let (_, codes) = categories_of(&[0.0, 0.0, 1.0, 1.0, 2.0], 2).unwrap();
        assert_eq!(codes, [0, 0, 1, 1, LEFT_OUT]);
    }

    #[test]
    fn values_that_mostly_differ_are_no_categories() {
        assert_eq!(categories_of(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 1), None);
    }
}
