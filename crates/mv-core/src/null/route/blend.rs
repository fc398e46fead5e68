//! Going from one method to another without a step.

use crate::PValue;

/// How far `value` has come from the first of `ends` to the second, from 0 to 1.
pub(crate) fn progress(value: f64, ends: [f64; 2]) -> f64 {
    ((value - ends[0]) / (ends[1] - ends[0])).clamp(0.0, 1.0)
}

/// The same for a p-value, on the scale of its logarithm.
pub(crate) fn p_progress(p: PValue, ends: [f64; 2]) -> f64 {
    progress(p.ln(), ends.map(f64::ln))
}

pub(crate) fn between(from: f64, to: f64, progress: f64) -> f64 {
    from + progress * (to - from)
}

/// Between two p-values, on the scale of their logarithms.
pub(crate) fn p_between(from: PValue, to: PValue, progress: f64) -> PValue {
    match progress {
        0.0 => from,
        1.0 => to,
        _ => PValue::from_ln(between(from.ln(), to.ln(), progress)),
    }
}
