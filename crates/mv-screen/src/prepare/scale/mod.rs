//! Decides from the values whether they are logarithms, and to which base.

mod clues;
mod probe;
mod spread;

use mv_io::Note;

pub(crate) use self::clues::ScaleClues;
use self::clues::USUAL_LOG2;
use self::probe::{Probe, scale_by_reads, scale_by_sums};
use crate::Scale;
use crate::options::Choice;

/// Values that reach this far are log2 by custom.
const CUSTOMARY_LOG2: std::ops::RangeInclusive<f64> = 12.0..=40.0;
/// ln(1 + x) of counts per million stays below this.
const HIGHEST_LOG1P: f64 = 14.0;
/// 1 is added because of zeros; with fewer than this share, a plain logarithm is likelier.
const MANY_ZEROS: f64 = 0.05;
/// So few features may be no measurements at all, such as an age beside the genes.
const FEW_FEATURES: u64 = 10;

/// What the values are taken for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ScaleFinding {
    /// `None` for values that have no fold change.
    pub scale: Option<Scale>,
    /// It completes "the values".
    pub evidence: &'static str,
    pub is_guess: bool,
}

impl ScaleFinding {
    pub fn note(self) -> Note {
        let evidence = self.evidence;
        match self.scale.map(Scale::name) {
            None => Note::Warning(format!(
                "the values {evidence}, so they have no fold change; screen them as they were \
                 before that, or give their `scale` if they are logarithms that were only centred"
            )),
            Some(name) if self.is_guess => Note::Warning(format!(
                "the values {evidence}, which does not settle their scale, and fold changes take \
                 them as {name}; confirm or correct that with `scale`"
            )),
            Some(name) => Note::Info(format!(
                "the values {evidence}, so fold changes take them as {name}; `scale` sets another"
            )),
        }
    }
}

impl ScaleClues {
    /// The strongest evidence counts.
    pub fn finding(&self) -> ScaleFinding {
        let found = |scale, evidence, is_guess| ScaleFinding {
            scale,
            evidence,
            is_guess,
        };
        if self.are_dosages {
            return found(Some(Scale::Linear), "are dosages", false);
        }
        if self.centred >= 3 && 3 * self.centred >= 2 * self.features {
            return found(None, "of each feature were centred or scaled", false);
        }
        if let Some((scale, evidence)) = self.proof().or_else(|| self.custom()) {
            return found(Some(scale), evidence, false);
        }
        let (scale, evidence) = self.guess();
        found(Some(scale), evidence, true)
    }

    fn count(&self, of: fn(&Probe) -> u64) -> u64 {
        self.probes.iter().map(of).sum()
    }

    fn share_of_zeros(&self) -> f64 {
        let all = self.count(Probe::values);
        self.count(|probe| probe.zeros) as f64 / all.max(1) as f64
    }

    fn are_mostly_whole(&self) -> bool {
        self.lowest >= 0.0 && self.count(|probe| probe.whole) > self.count(|probe| probe.fractions)
    }

    fn proof(&self) -> Option<(Scale, &'static str)> {
        const COUNTS: Option<(Scale, &str)> = Some((Scale::Linear, "look like counts"));
        let is_positive = self.lowest >= 0.0;
        let fractions = self.count(|probe| probe.fractions);
        if is_positive && fractions == 0 && (self.count(|it| it.whole) > 0 || self.features == 0) {
            return COUNTS;
        }
        // A sparse matrix does not store its zeros.
        let has_zeros = self.share_of_zeros() > 0.0;
        let lowest = if has_zeros {
            self.lowest.min(0.0)
        } else {
            self.lowest
        };
        if let Some(scale) = scale_by_sums(&self.probes, lowest) {
            return Some(match scale {
                Scale::Linear => (scale, "have the same sum in every sample"),
                _ => (
                    scale,
                    "have the same sum in every sample once a logarithm is undone",
                ),
            });
        }
        if let Some(scale) = scale_by_reads(&self.probes).filter(|_| is_positive) {
            return Some(match scale {
                Scale::Linear => (scale, "are counts times a factor for each sample"),
                _ => (
                    scale,
                    "are multiples of one read once a logarithm is undone",
                ),
            });
        }
        // Estimated counts, such as salmon's, are whole wherever no read is shared.
        if self.are_mostly_whole() && self.large > 0 {
            return COUNTS;
        }
        let are_many = self.large > FEW_FEATURES || 5 * self.large > self.features;
        are_many.then_some((Scale::Linear, "are too large for logarithms"))
    }

    /// Whether the values could be some of a table of percentages. More than a few logarithms, of
    /// which one reaches 12, add up to more than 100.
    fn could_be_percentages(&self) -> bool {
        self.features > FEW_FEATURES
            && self.lowest >= 0.0
            && self.highest >= *CUSTOMARY_LOG2.start()
            && self.probes.iter().all(|probe| probe.total() < 101.0)
    }

    /// Whether the features that could be logarithms have the range that is usual for log2.
    fn are_like_log2(&self) -> bool {
        // Small amounts, such as percentages, come near 0 without reaching it, and vary widely.
        let are_like_amounts = (0.0..1.0).contains(&self.lowest) || 2 * self.wide > self.features;
        CUSTOMARY_LOG2.contains(&self.highest)
            && self.lowest > -*CUSTOMARY_LOG2.start()
            && 2 * self.sizeable > self.features
            && self.share_of_zeros() < MANY_ZEROS
            && !are_like_amounts
            && !self.could_be_percentages()
    }

    fn custom(&self) -> Option<(Scale, &'static str)> {
        let is_recorded = |scale: &Scale| {
            let bases = scale.base().zip(self.recorded_base);
            bases.is_some_and(|(base, recorded)| (base - recorded).abs() < 1e-3)
        };
        let recorded = [Scale::Log1p, Scale::Log2p1, Scale::Log10p1]
            .into_iter()
            .find(is_recorded);
        let is_positive = self.lowest >= 0.0;
        match recorded {
            _ if self.large > 0 => None,
            Some(scale) if is_positive && scale.undo(self.highest) < 1e7 => {
                Some((scale, "fit the log1p that the AnnData records"))
            }
            _ if is_positive && self.highest <= 1.0 => Some((Scale::Linear, "lie between 0 and 1")),
            _ if self.are_like_log2() => Some((Scale::Log2, "have the usual range of log2 values")),
            _ => None,
        }
    }

    fn guess(&self) -> (Scale, &'static str) {
        const FEW_LARGE: &str = "of a few features only are too large for logarithms (`exclude` \
            removes any that are no measurements, such as an age)";
        let has_zeros = self.share_of_zeros() >= MANY_ZEROS;
        let mut least = self.least_positive().iter();
        if self.large > 0 {
            let is_amount = self.lowest < 1.0 && self.lowest >= 0.0;
            let are_logarithms = !is_amount && 2 * self.wide <= self.features && !has_zeros;
            (
                if are_logarithms {
                    Scale::Log2
                } else {
                    Scale::Linear
                },
                FEW_LARGE,
            )
        } else if self.are_mostly_whole() {
            // So are log2(1 + x) of sparse counts.
            (Scale::Linear, "are small and mostly whole")
        } else if self.could_be_percentages() {
            (Scale::Linear, "add up to 100 or less in each sample")
        } else if self.lowest < 0.0 {
            (Scale::Log2, "are small and partly negative")
        } else if has_zeros && least.all(|&least| least > USUAL_LOG2) {
            (
                Scale::Log2,
                "are 0 or else far above it, as logarithms are whose gaps were filled",
            )
        } else if has_zeros && self.highest <= HIGHEST_LOG1P {
            (Scale::Log1p, "are small and often 0")
        } else if has_zeros {
            (Scale::Log2p1, "are below 50 and often 0")
        } else if self.lowest < 1.0 && self.highest > HIGHEST_LOG1P && 2 * self.wide > self.features
        {
            (
                Scale::Linear,
                "vary as widely as amounts do, but stay below 50",
            )
        } else {
            (Scale::Log2, "are small and not whole")
        }
    }
}
