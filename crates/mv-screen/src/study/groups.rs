//! The screens of one run: one for each value of `by`, or else one of all chosen samples.

use mv_core::LEFT_OUT;
use mv_io::{Fault, Note, Samples, listed};

use super::classes::Classes;
use super::group_notes::GroupNotes;
use super::{Study, columns, doubts, label, outcome_of};
use crate::{Error, Options, Result};

/// One screen. Its study counts the samples in the order of `members`.
pub(crate) struct Group {
    pub name: Option<String>,
    /// Samples of the source, ascending.
    pub members: Vec<u32>,
    pub study: Study,
}

impl Group {
    /// The samples of the source that take part, with their classes.
    pub fn participants(&self) -> impl Iterator<Item = (usize, u32)> + Clone {
        let all = self.members.iter().zip(&self.study.classes.codes);
        all.filter(|&(_, &class)| class != LEFT_OUT)
            .map(|(&sample, &class)| (sample as usize, class))
    }
}

pub(crate) struct Groups {
    pub list: Vec<Group>,
    /// The samples of the source, in a group or not.
    pub samples: usize,
    pub notes: Vec<Note>,
}

impl Groups {
    pub fn new(samples: &Samples, is_chosen: &[bool], options: &Options) -> Result<Self> {
        let mut groups = Self {
            list: Vec::new(),
            samples: is_chosen.len(),
            notes: Vec::new(),
        };
        let chosen: Vec<u32> = (0..)
            .zip(is_chosen)
            .filter(|sample| *sample.1)
            .map(|sample| sample.0)
            .collect();
        let subset = (chosen.len() < is_chosen.len()).then(|| subset_of(samples, &chosen));
        let samples = subset.as_ref().unwrap_or(samples);
        label::check_named_classes(samples, options)?;
        match &options.by {
            Some(by) => groups.add_each(samples, &chosen, by, options)?,
            None => {
                let mut study = Study::new(samples, options)?;
                groups.notes.append(&mut study.notes);
                groups.list.push(Group {
                    name: None,
                    members: chosen,
                    study,
                });
            }
        }
        groups
            .notes
            .splice(..0, about_incomplete(samples, options)?);
        Ok(groups)
    }

    /// `samples` are the `chosen` ones of the source.
    fn add_each(
        &mut self,
        samples: &Samples,
        chosen: &[u32],
        by: &str,
        options: &Options,
    ) -> Result<()> {
        let by = samples.annotation(by)?;
        let is_confirmed = options.calls_categorical(by, samples);
        self.notes.extend(doubts::about_grouping(by, is_confirmed));
        let values = Classes::of(by);
        let mut first_refusal = None;
        let mut notes = GroupNotes::default();
        for (name, members) in values.names.iter().zip(values.members()) {
            match Study::new(&subset_of(samples, &members), options) {
                Ok(mut study) => {
                    study.notes.drain(..).for_each(|note| notes.add(name, note));
                    let members = members
                        .iter()
                        .map(|&place| chosen[place as usize])
                        .collect();
                    self.list.push(Group {
                        name: Some(name.clone()),
                        members,
                        study,
                    });
                }
                Err(error) if error.fault() == Some(&Fault::NothingToCompare) => {
                    let problem = error.problem().unwrap_or_default();
                    first_refusal.get_or_insert(format!("; in {}, {problem}", listed([name])));
                    notes.add_refusal(name, problem.to_string());
                }
                Err(error) => return Err(error),
            }
        }
        self.notes.extend(notes.finish());
        if self.list.is_empty() {
            let problem = format!(
                "no group of {} can be screened{}",
                listed([&by.name]),
                first_refusal.unwrap_or_default()
            );
            let remedy = "`by` needs a column within whose values the label varies.";
            return Err(
                Error::invalid(&by.source, problem, remedy).because(Fault::NothingToCompare)
            );
        }
        Ok(())
    }

    /// For each sample of the source, the group in which it takes part, or [`LEFT_OUT`].
    pub fn group_of_participants(&self) -> Vec<u32> {
        let mut group_of = vec![LEFT_OUT; self.samples];
        for (number, group) in (0..).zip(&self.list) {
            group
                .participants()
                .for_each(|(sample, _)| group_of[sample] = number);
        }
        group_of
    }

    pub fn participants(&self) -> usize {
        self.list
            .iter()
            .map(|group| group.study.classes.samples())
            .sum()
    }
}

/// Names the samples that lack a value which the screen needs, each for its first such column only.
fn about_incomplete(samples: &Samples, options: &Options) -> Result<Vec<Note>> {
    let outcome = outcome_of(samples, options)?;
    let by = columns(samples, options.by.as_slice())?;
    let adjusting = columns(samples, &options.adjusting_columns(samples))?;
    let ids = samples.ids();
    let mut unmentioned: Vec<usize> = (0..ids.len())
        .filter(|&sample| !samples.is_unlisted(sample))
        .collect();
    let mut notes = Vec::new();
    for column in [by, vec![&outcome], adjusting].concat() {
        let lacking = unmentioned.extract_if(.., |&mut sample| column.values[sample].is_none());
        let lacking: Vec<&String> = lacking.map(|sample| &ids[sample]).collect();
        if !lacking.is_empty() {
            notes.push(Note::Info(format!(
                "samples without a value of {} are left out ({}): {}",
                listed([&column.name]),
                lacking.len(),
                listed(&lacking)
            )));
        }
    }
    Ok(notes)
}

fn subset_of(samples: &Samples, members: &[u32]) -> Samples {
    let ids = members
        .iter()
        .map(|&sample| samples.ids()[sample as usize].clone());
    samples.derive(ids.collect(), members.chunks(1))
}
