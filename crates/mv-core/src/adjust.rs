use crate::PValue;

/// Storey's λ: p-values above it are taken to come from null features.
const LAMBDA: f64 = 0.5;

/// A correction for testing many features.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adjustment {
    /// Benjamini–Hochberg false discovery rate.
    Bh,
    /// Benjamini–Yekutieli false discovery rate, valid under any dependence.
    By,
    /// Bonferroni family-wise error rate.
    Bonferroni,
    /// Holm's step-down family-wise error rate.
    Holm,
    /// Hochberg's step-up family-wise error rate.
    Hochberg,
    /// Storey's q-value with λ = 0.5.
    QValue,
    /// The p-values as they are.
    None,
}

impl Adjustment {
    /// Every adjustment.
    pub const ALL: &[Self] = &[
        Self::Bh,
        Self::By,
        Self::Bonferroni,
        Self::Holm,
        Self::Hochberg,
        Self::QValue,
        Self::None,
    ];

    /// The adjustment of this [`name`](Self::name), in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|adjustment| adjustment.name().eq_ignore_ascii_case(name))
    }

    /// The lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bh => "bh",
            Self::By => "by",
            Self::Bonferroni => "bonferroni",
            Self::Holm => "holm",
            Self::Hochberg => "hochberg",
            Self::QValue => "qvalue",
            Self::None => "none",
        }
    }

    /// Adjusts p-values that are sorted from the smallest up.
    pub fn apply(self, ascending: &[PValue]) -> Vec<f64> {
        let tests = ascending.len() as f64;
        let false_discoveries = match self {
            Self::By => tests * (1..=ascending.len()).map(|i| 1.0 / i as f64).sum::<f64>(),
            Self::QValue => estimated_nulls(ascending),
            _ => tests,
        };
        let scale = |(before, p): (usize, &PValue)| match self {
            Self::Bh | Self::By | Self::QValue => p.scaled(false_discoveries, before as f64 + 1.0),
            Self::Bonferroni => p.scaled(tests, 1.0),
            Self::Holm | Self::Hochberg => p.scaled(tests - before as f64, 1.0),
            Self::None => p.value(),
        };
        let mut adjusted: Vec<f64> = ascending
            .iter()
            .enumerate()
            .map(scale)
            .map(|p| p.min(1.0))
            .collect();
        match self {
            Self::Holm => {
                (1..adjusted.len()).for_each(|i| adjusted[i] = adjusted[i].max(adjusted[i - 1]))
            }
            Self::Bonferroni | Self::None => {}
            _ => (1..adjusted.len())
                .rev()
                .for_each(|i| adjusted[i - 1] = adjusted[i - 1].min(adjusted[i])),
        }
        adjusted
    }
}

/// π₀ times the number of tests. With no p-value above λ the estimate would be
/// 0 and call everything significant, so π₀ is then 1, as in BH.
fn estimated_nulls(p: &[PValue]) -> f64 {
    match p.iter().filter(|p| p.value() >= LAMBDA).count() {
        0 => p.len() as f64,
        large => (large as f64 / (1.0 - LAMBDA)).min(p.len() as f64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_values_worked_by_hand() {
        let p = [0.01, 0.02, 0.025, 0.2, 0.8].map(PValue::new);
        let bh = [0.125 / 3.0, 0.125 / 3.0, 0.125 / 3.0, 0.25, 0.8];
        for (adjustment, expected) in [
            (Adjustment::Bh, bh),
            (Adjustment::By, bh.map(|q| (q * 137.0 / 60.0_f64).min(1.0))),
            (Adjustment::QValue, bh.map(|q| q * 0.4)),
            (Adjustment::Bonferroni, [0.05, 0.1, 0.125, 1.0, 1.0]),
            (Adjustment::Holm, [0.05, 0.08, 0.08, 0.4, 0.8]),
            (Adjustment::Hochberg, [0.05, 0.075, 0.075, 0.4, 0.8]),
            (Adjustment::None, [0.01, 0.02, 0.025, 0.2, 0.8]),
        ] {
            for (got, want) in adjustment.apply(&p).into_iter().zip(expected) {
                assert!(
                    (got - want).abs() < 1e-15,
                    "{adjustment:?}: {got} against {want}"
                );
            }
        }
    }

    #[test]
    fn an_underflowed_p_value_is_adjusted_through_its_logarithm() {
        let p = vec![PValue::from_parts(0.0, 325.0); 100_000];
        assert!((Adjustment::Bonferroni.apply(&p)[0] / 1e-320 - 1.0).abs() < 1e-3);
    }

    #[test]
    fn q_values_without_a_large_p_value_are_bh() {
        let p = [0.1, 0.3].map(PValue::new);
        assert_eq!(Adjustment::QValue.apply(&p), Adjustment::Bh.apply(&p));
    }
}
