//! The depth of each sample, or of an even share of them.

use mv_core::LEFT_OUT;
use mv_io::FeatureValues;
use serde::{Deserialize, Serialize};

use super::drawn_classes;
use super::profile::shortened;
use crate::Scale;
use crate::prepare::{Prepared, ScaleClues, Survey};

/// The samples of all classes together, unless that leaves a class fewer than `FEWEST_IN_CLASS`.
const MOST_SAMPLES: usize = 3000;
const FEWEST_IN_CLASS: usize = 10;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SampleView {
    pub samples: Vec<ShownSample>,
    /// Of those samples, in their order.
    pub survey: Survey,
    /// Whether it covers all features, and not only those of one thread or shard.
    is_whole: bool,
    /// In a run without effects, what the values show of their scale.
    #[serde(default)]
    pub clues: Option<ScaleClues>,
    /// The scale that shard format 2 holds instead.
    #[serde(default, skip_serializing)]
    pub scale: Option<Scale>,
    /// For each sample of the source, its place among `samples`.
    #[serde(skip)]
    places: Vec<u32>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ShownSample {
    pub id: String,
    pub group: usize,
    pub class: usize,
}

impl SampleView {
    pub fn new(prepared: &Prepared<'_>, needs_clues: bool) -> Self {
        let ids = prepared.source.outline().samples.ids();
        let (mut samples, mut chosen) = (Vec::new(), Vec::new());
        for (number, group) in prepared.groups.list.iter().enumerate() {
            let drawn = drawn_classes(&group.study);
            let most = (MOST_SAMPLES / (prepared.groups.list.len() * drawn.len()).max(1))
                .max(FEWEST_IN_CLASS);
            let members = group.study.classes.members();
            for class in drawn {
                let step = members[class].len().div_ceil(most).max(1);
                for &member in members[class].iter().step_by(step) {
                    let sample = group.members[member as usize] as usize;
                    samples.push(ShownSample {
                        id: shortened(&ids[sample]),
                        group: number,
                        class,
                    });
                    chosen.push(sample);
                }
            }
        }
        let mut places = vec![LEFT_OUT; prepared.groups.samples];
        (0..)
            .zip(&chosen)
            .for_each(|(place, &sample)| places[sample] = place);
        let survey = match &prepared.survey {
            Some(survey) => survey.of_some(&chosen),
            None => Survey::empty(chosen.len(), chosen.len(), 1),
        };
        Self {
            samples,
            survey,
            is_whole: prepared.survey.is_some(),
            clues: needs_clues
                .then(|| ScaleClues::new(&prepared.groups, prepared.source.outline())),
            scale: None,
            places,
        }
    }

    pub fn add(&mut self, values: FeatureValues<'_>) {
        if !self.is_whole {
            self.survey.add_at(values, &self.places);
        }
        if let Some(clues) = &mut self.clues {
            clues.add(values);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        if !self.is_whole {
            self.survey.absorb(&other.survey);
        }
        if let Some((clues, more)) = self.clues.as_mut().zip(other.clues.as_ref()) {
            clues.absorb(more);
        }
    }

    /// For a shard that has seen every feature, as all the others have.
    pub fn mark_whole(&mut self) {
        self.is_whole = true;
    }
}
