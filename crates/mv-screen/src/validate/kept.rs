//! The matrix, held whole.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mv_io::{Fault, Feature, FeatureValues, Floats, Note};

use crate::prepare::{Filter, Prepared};
use crate::scan::{SILENT, scan};
use crate::study::Splitter;
use crate::{Options, Result};

/// What the program and its readers need beside the matrix.
const PROGRAM_BYTES: u64 = 90 << 20;

/// A feature that is kept, since every split scores it again.
pub(super) struct KeptFeature {
    samples: Option<Vec<u32>>,
    values: KeptValues,
}

enum KeptValues {
    Narrow(Vec<f32>),
    Wide(Vec<f64>),
}

impl KeptFeature {
    /// With the bytes that it takes.
    fn new(values: FeatureValues<'_>) -> (Self, usize) {
        let samples = values.samples();
        let (values, bytes) = match values.floats() {
            Floats::F32(values) => (KeptValues::Narrow(values.into()), size_of_val(values)),
            Floats::F64(values) => (KeptValues::Wide(values.into()), size_of_val(values)),
        };
        let kept = Self {
            samples: samples.map(Vec::from),
            values,
        };
        (kept, bytes + samples.map_or(0, size_of_val))
    }

    pub fn values(&self) -> FeatureValues<'_> {
        match (&self.samples, &self.values) {
            (None, KeptValues::Narrow(values)) => FeatureValues::dense(values),
            (None, KeptValues::Wide(values)) => FeatureValues::dense(values),
            (Some(samples), KeptValues::Narrow(values)) => FeatureValues::sparse(samples, values),
            (Some(samples), KeptValues::Wide(values)) => FeatureValues::sparse(samples, values),
        }
    }
}

pub(super) fn keep_features(
    prepared: &Prepared<'_>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Vec<KeptFeature>> {
    let held = AtomicU64::new(0);
    // The peak may be a quarter above `memory`, and that has to cover the program too.
    let memory = options.input.memory;
    let room = memory
        .saturating_add(memory / 4)
        .saturating_sub(PROGRAM_BYTES)
        .clamp(memory / 2, memory);
    let filter = Filter::new(&prepared.groups.list[0].study, options);
    let keep = |(splitter, kept): &mut (Splitter, Vec<(u64, KeptFeature)>),
                feature: Feature,
                values: FeatureValues<'_>| {
        let values = splitter.only(values);
        if !filter.keeps(values) {
            return Ok(());
        }
        let (values, bytes) = KeptFeature::new(values);
        if held.fetch_add(bytes as u64, Relaxed) > room {
            let problem = "validate holds the matrix whole, and it does not fit in `memory`";
            let remedy = "Raise it, or narrow `features`.";
            return Err(mv_io::Error::invalid(&options.input.path, problem, remedy)
                .because(Fault::OverMemory));
        }
        kept.push((feature.index, values));
        Ok(())
    };
    let new_share = || (Splitter::new(&prepared.groups), Vec::new());
    let (source, cancel) = (&*prepared.source, &options.input.cancel);
    let (kept, scanned) = scan(source, cancel, SILENT, new_share, keep)?;
    notes.extend(scanned.notes);
    let mut kept: Vec<(u64, KeptFeature)> = kept.into_iter().flat_map(|share| share.1).collect();
    kept.sort_by_key(|feature| feature.0);
    Ok(kept.into_iter().map(|feature| feature.1).collect())
}
