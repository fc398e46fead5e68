use crate::look_up::NarrowTable;
use crate::{Error, MAX_SAMPLES};

/// The class of a sample that takes no part.
pub const LEFT_OUT: u32 = u32::MAX;

/// The class and stratum of every sample, shared by all features.
#[derive(Debug, Clone)]
pub struct Grouping {
    pub(crate) classes: usize,
    /// Each sample's class, or [`LEFT_OUT`] if it takes no part.
    pub(crate) labels: Vec<u32>,
    /// The same, for looking up many.
    pub(crate) narrow_labels: NarrowTable,
    /// Each sample's place in `strata`, or [`LEFT_OUT`] if it takes no part.
    pub(crate) stratum_of: Vec<u32>,
    pub(crate) leaves_out_any: bool,
    pub(crate) strata: Vec<StratumSamples>,
}

#[derive(Debug, Clone)]
pub(crate) struct StratumSamples {
    pub samples: Vec<u32>,
    /// The class of each of `samples`.
    pub labels: Vec<u32>,
    pub class_sizes: Vec<u32>,
}

impl Grouping {
    /// Classes and strata are numbered from 0; a sample with [`LEFT_OUT`] in either is ignored.
    pub fn new(labels: &[u32], strata: Option<&[u32]>) -> Result<Self, Error> {
        let members = members_of_strata(labels, strata)?;
        let classes = count_numbered(labels)?;
        let mut kept = vec![LEFT_OUT; labels.len()];
        let mut stratum_of = vec![LEFT_OUT; labels.len()];
        let strata = (0u32..).zip(members).map(|(stratum, samples)| {
            let mut class_sizes = vec![0; classes];
            for sample in samples.iter().map(|&sample| sample as usize) {
                (kept[sample], stratum_of[sample]) = (labels[sample], stratum);
                class_sizes[labels[sample] as usize] += 1;
            }
            let label_of = |&sample: &u32| labels[sample as usize];
            StratumSamples {
                labels: samples.iter().map(label_of).collect(),
                samples,
                class_sizes,
            }
        });
        let strata = strata.collect();
        Ok(Self {
            classes,
            leaves_out_any: kept.contains(&LEFT_OUT),
            narrow_labels: NarrowTable::of(&kept),
            labels: kept,
            stratum_of,
            strata,
        })
    }
}

/// The samples of each stratum that is not empty.
fn members_of_strata(labels: &[u32], strata: Option<&[u32]>) -> Result<Vec<Vec<u32>>, Error> {
    let samples = labels.len();
    if samples > MAX_SAMPLES {
        return Err(Error::TooManySamples(samples as u64));
    }
    if strata.is_some_and(|strata| strata.len() != samples) {
        return Err(Error::OutOfRange("every sample needs a stratum"));
    }
    let mut members = vec![Vec::new(); strata.map_or(Ok(1), count_numbered)?];
    for sample in (0..samples).filter(|&sample| labels[sample] != LEFT_OUT) {
        match strata.map_or(0, |strata| strata[sample]) {
            LEFT_OUT => {}
            stratum => members[stratum as usize].push(sample as u32),
        }
    }
    members.retain(|samples| !samples.is_empty());
    Ok(members)
}

/// One more than the highest code.
pub(crate) fn count_numbered(codes: &[u32]) -> Result<usize, Error> {
    let ends = codes.iter().map(|code| code.wrapping_add(1));
    let count = ends.max().unwrap_or(0) as usize;
    if count > MAX_SAMPLES {
        return Err(Error::OutOfRange(
            "classes and strata must be numbered from 0",
        ));
    }
    Ok(count)
}
