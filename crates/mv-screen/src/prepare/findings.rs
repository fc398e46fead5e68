//! What the passes over all values find before any feature is tested. It can be found once, and handed
//! to the shards, which then read only their own features.

use mv_io::Note;
use serde::{Deserialize, Serialize};

use super::first_pass::FirstPass;
use crate::Result;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    /// As [`Options`](crate::Options) has it.
    pub reads_chosen_only: bool,
    /// A second pass follows if the first has found empty samples.
    passes: Vec<KeptPass>,
    depths: Option<KeptDepths>,
}

// JSON has no infinity, so floats that could be one are kept as their bits.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct KeptPass {
    pass: FirstPass,
    extremes: Vec<u64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct KeptDepths {
    depths: Vec<u64>,
    /// Each with whether it is a warning.
    notes: Vec<(String, bool)>,
}

impl Findings {
    /// The pass with this `number`, from 0, which is made unless it is known.
    pub(super) fn pass(
        &mut self,
        number: usize,
        make: impl FnOnce() -> Result<FirstPass>,
    ) -> Result<FirstPass> {
        if self.passes.len() == number {
            let mut pass = make()?;
            let surveys = pass.survey.iter_mut();
            let extremes = surveys.flat_map(|survey| survey.extremes_mut());
            let extremes = extremes
                .map(|value| std::mem::take(value).to_bits())
                .collect();
            self.passes.push(KeptPass { pass, extremes });
        }
        let KeptPass { mut pass, extremes } = self.passes[number].clone();
        let places = pass.survey.iter_mut().flat_map(|it| it.extremes_mut());
        places
            .zip(extremes)
            .for_each(|(place, bits)| *place = f64::from_bits(bits));
        Ok(pass)
    }

    /// The samples' depths, which are found unless they are known. What was noted then joins `notes`.
    pub(super) fn depths(
        &mut self,
        notes: &mut Vec<Note>,
        find: impl FnOnce(&mut Vec<Note>) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let kept = match &mut self.depths {
            Some(kept) => kept,
            unknown => {
                let mut noted = Vec::new();
                let depths = find(&mut noted)?.into_iter().map(f64::to_bits).collect();
                let kept = |note| match note {
                    Note::Info(text) => (text, false),
                    Note::Warning(text) => (text, true),
                };
                let notes = noted.into_iter().map(kept).collect();
                unknown.insert(KeptDepths { depths, notes })
            }
        };
        notes.extend(
            kept.notes
                .iter()
                .cloned()
                .map(|(text, is_warning)| match is_warning {
                    true => Note::Warning(text),
                    false => Note::Info(text),
                }),
        );
        Ok(kept.depths.iter().copied().map(f64::from_bits).collect())
    }
}
