//! The pass over all values that comes before any is tested.

use mv_io::{Feature, FeatureValues, Source};
use regex::Regex;
use serde::{Deserialize, Serialize};

use super::{ScaleClues, Survey};
use crate::scan::{SILENT, scan};
use crate::study::Groups;
use crate::{Options, Result};

/// What that pass has found.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct FirstPass {
    pub clues: ScaleClues,
    /// Only if the samples' depths are needed, as it costs more than all the rest.
    pub survey: Option<Survey>,
    pub features: u64,
    /// The ascending indices of the features that `features` and `normalize_on` match.
    pub tested: Vec<u64>,
    pub controls: Vec<u64>,
}

impl FirstPass {
    pub fn over(source: &dyn Source, groups: &Groups, options: &Options) -> Result<Self> {
        let needs_depths = options.normalizes() || options.per_sample;
        let survey = || Survey::empty(groups.samples, groups.participants(), groups.list.len());
        let mut all = Self {
            clues: ScaleClues::new(groups, source.outline()),
            survey: needs_depths.then(survey),
            features: 0,
            tested: Vec::new(),
            controls: Vec::new(),
        };
        let group_of = groups.group_of_participants();
        let add = |share: &mut Self, feature: Feature, values: FeatureValues<'_>| {
            share.clues.add(values);
            if let Some(survey) = &mut share.survey {
                survey.add(feature.index, values, &group_of);
            }
            let if_matched = |pattern: &Option<Regex>| {
                let is_matched = pattern.as_ref()?.is_match(&feature.name);
                is_matched.then_some(feature.index)
            };
            share.tested.extend(if_matched(&options.input.include));
            share.controls.extend(if_matched(&options.normalize_on));
            Ok(())
        };
        let (shares, scanned) = scan(source, &options.input.cancel, SILENT, || all.clone(), add)?;
        for share in shares {
            all.clues.absorb(&share.clues);
            if let Some((survey, more)) = all.survey.as_mut().zip(share.survey) {
                survey.absorb(&more);
            }
            all.tested.extend(share.tested);
            all.controls.extend(share.controls);
        }
        all.features = scanned.features;
        all.tested.sort_unstable();
        all.controls.sort_unstable();
        Ok(all)
    }
}
