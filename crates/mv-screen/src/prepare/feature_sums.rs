//! Sums the features that share an annotation, as transcripts into genes.
//!
//! A sum's members may lie anywhere in the matrix, so each is held until the last has come. If they
//! might not fit the memory, the matrix is read several times, for some of the sums each time.

use std::sync::{Mutex, PoisonError};

use mv_io::{Block, Fault, Feature, FeatureValues, Note, Outline, Pass, Scanned, Source, listed};
use rustc_hash::FxHashMap;

use super::ties;
use crate::symbols::symbols_in;
use crate::{Error, Options, Result};

/// The matrix itself may hold three fifths of the memory meanwhile.
const SHARE_OF_MEMORY: u64 = 5;
/// What a value of a member that is held takes at most, with its sample.
const VALUE_BYTES: u64 = 12;

struct Sum {
    feature: Feature,
    members: usize,
    /// In which reading of the matrix it is made.
    round: usize,
}

/// A member's index, its samples if it is sparse, and its values.
type Held = (u64, Option<Vec<u32>>, Vec<f64>);

pub(super) struct FeatureSums<'a> {
    parent: Box<dyn Source + 'a>,
    outline: Outline,
    /// For each feature of the parent by its index, the place of its sum.
    sum_of: Vec<Option<usize>>,
    /// In the order of their first members.
    sums: Vec<Sum>,
}

impl<'a> FeatureSums<'a> {
    /// `features` are the parent's, each with the number of its stored values.
    pub fn new(
        parent: Box<dyn Source + 'a>,
        features: &[(Feature, usize)],
        annotation: &str,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let mut outline = parent.outline().clone();
        let column = column_called(annotation, &outline, options)?;
        let mut places: FxHashMap<&str, usize> = FxHashMap::default();
        let mut members: Vec<Vec<&(Feature, usize)>> = Vec::new();
        let mut sum_of = Vec::new();
        for member in features {
            let name = member.0.annotations[column].trim();
            let place =
                (!mv_io::is_no_name(name)).then(|| *places.entry(name).or_insert(members.len()));
            if let Some(place) = place {
                members.resize(members.len().max(place + 1), Vec::new());
                members[place].push(member);
            }
            sum_of.push(place);
        }
        notes.push(about_sums(
            annotation,
            features,
            &sum_of,
            members.len(),
            &outline,
        )?);

        let names = members
            .iter()
            .map(|it| it[0].0.annotations[column].as_str());
        notes.extend(about_shared_members(annotation, names));

        // A column describes the sums if their members mostly agree on it.
        let pooled = || members.iter().filter(|it| it.len() > 1);
        let conflicts = |other: usize| pooled().filter(|it| agreed(it, other).is_none()).count();
        let is_kept = |&other: &usize| other != column && 2 * conflicts(other) <= pooled().count();
        let kept: Vec<usize> = (0..outline.feature_annotations.len())
            .filter(is_kept)
            .collect();
        let names = kept
            .iter()
            .map(|&it| outline.feature_annotations[it].clone());
        outline.feature_annotations = names.collect();
        outline.upcoming_features = Some(members.len());

        let room = options.input.memory / SHARE_OF_MEMORY;
        let mut bytes = 0;
        let describe = |(place, members): (usize, &Vec<&(Feature, usize)>)| {
            let mut feature = members[0].0.clone();
            feature.index = place as u64 + 1;
            feature.name = feature.annotations[column].trim().into();
            let text = |&other: &usize| agreed(members, other).unwrap_or_default().into();
            feature.annotations = kept.iter().map(text).collect();
            let round = (bytes / room.max(1)) as usize;
            if members.len() > 1 {
                bytes += VALUE_BYTES * members.iter().map(|it| it.1 as u64).sum::<u64>();
            }
            Sum {
                feature,
                members: members.len(),
                round,
            }
        };
        let sums = members.iter().enumerate().map(describe).collect();
        Ok(Self {
            parent,
            outline,
            sum_of,
            sums,
        })
    }

    /// Hands over the sums of one round.
    fn scan_round(&self, round: usize, pass: Pass<'_>) -> Result<Scanned, mv_io::Error> {
        let waiting: Mutex<FxHashMap<usize, Vec<Held>>> = Mutex::default();
        let add = |member: Feature, values: FeatureValues<'_>| {
            let place = self.sum_of[member.index as usize - 1];
            let Some(place) = place.filter(|&place| self.sums[place].round == round) else {
                return Ok(());
            };
            let sum = &self.sums[place];
            let hand_over = |values| pass.hand_over(Block::of_one(sum.feature.clone(), values));
            if sum.members == 1 {
                return hand_over(values);
            }
            let mut floats = Vec::new();
            values.for_each_stored(|_, value| floats.push(value));
            floats.shrink_to_fit();
            let held = (member.index, values.samples().map(Vec::from), floats);

            let mut waiting = waiting.lock().unwrap_or_else(PoisonError::into_inner);
            let members = waiting.entry(place).or_default();
            members.push(held);
            if members.len() < sum.members {
                return Ok(());
            }
            let members = waiting.remove(&place).unwrap_or_default();
            drop(waiting);
            let (samples, totals) = add_up(members, self.outline.samples.ids().len());
            let values = match &samples {
                Some(samples) => FeatureValues::sparse(samples, &totals),
                None => FeatureValues::dense(&totals),
            };
            pass.hand_over(Block::of_one(sum.feature.clone(), values))
        };
        let visit = |block: Block<'_>| block.try_for_each(add);
        self.parent.scan(Pass::new(pass.cancel(), &visit))
    }
}

impl Source for FeatureSums<'_> {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn scan(&self, pass: Pass<'_>) -> Result<Scanned, mv_io::Error> {
        let mut scanned = Scanned::default();
        for sums in self.sums.chunk_by(|a, b| a.round == b.round) {
            scanned = self.scan_round(sums[0].round, pass)?;
        }
        scanned.features = self.sums.len() as u64;
        Ok(scanned)
    }
}

/// The sum, which is sparse if all its members are. It lacks a value wherever one of them does.
fn add_up(mut members: Vec<Held>, samples: usize) -> (Option<Vec<u32>>, Vec<f64>) {
    // The threads' order must not change even the last bit.
    members.sort_unstable_by_key(|member| member.0);
    let mut totals = vec![0.0; samples];
    for (_, stored, floats) in &members {
        let values = match stored {
            Some(stored) => FeatureValues::sparse(stored, floats),
            None => FeatureValues::dense(floats),
        };
        values.for_each_stored(|sample, value| totals[sample] += value);
    }
    if totals.iter().any(|&total| total as i64 as f64 != total) {
        ties::restore(&mut totals, 0.0);
    }
    if members.iter().any(|member| member.1.is_none()) {
        return (None, totals);
    }
    let filled = (0u32..).zip(totals).filter(|&(_, total)| total != 0.0);
    let (stored, totals) = filled.unzip();
    (Some(stored), totals)
}

/// What all `members` that have a text in this `column` say; `None` if they differ.
fn agreed<'m>(members: &[&'m (Feature, usize)], column: usize) -> Option<&'m str> {
    let texts = members.iter().map(|it| it.0.annotations[column].as_str());
    let mut texts = texts.filter(|text| !text.trim().is_empty());
    let first = texts.next().unwrap_or_default();
    texts.all(|text| text == first).then_some(first)
}

fn about_shared_members<'n>(
    annotation: &str,
    names: impl Iterator<Item = &'n str>,
) -> Option<Note> {
    let shared: Vec<&str> = names.filter(|it| symbols_in(it).count() > 1).collect();
    (!shared.is_empty()).then(|| {
        Note::Warning(format!(
            "features with several values of {} make sums of their own, and count in none of \
             those values' sums ({}): {}",
            listed([annotation]),
            shared.len(),
            listed(&shared)
        ))
    })
}

fn column_called(name: &str, outline: &Outline, options: &Options) -> Result<usize> {
    let names = &outline.feature_annotations;
    let exact = names.iter().position(|own| own == name.trim());
    let found = exact.or(names
        .iter()
        .position(|own| own.eq_ignore_ascii_case(name.trim())));
    found.ok_or_else(|| {
        let problem = format!("the features have no annotation called {}", listed([name]));
        let remedy = match options.input.feature_id.as_deref() == Some(name) {
            true => "Leave out `feature_id`: the sums are named after that column anyway.".into(),
            false => format!(
                "They have: {}. A table of more is given with `annotations`.",
                listed(names)
            ),
        };
        Error::invalid(&outline.path, problem, remedy)
    })
}

/// Says how many sums there are, and warns of features that are in none.
fn about_sums(
    annotation: &str,
    features: &[(Feature, usize)],
    sum_of: &[Option<usize>],
    sums: usize,
    outline: &Outline,
) -> Result<Note> {
    let name = listed([annotation]);
    if sums == 0 {
        let problem = format!("no feature has a value of {name}");
        let error = Error::invalid(&outline.path, problem, "Name another with `sum_features`.");
        return Err(error.because(Fault::NothingToCompare));
    }
    let lacking = features.iter().zip(sum_of).filter(|it| it.1.is_none());
    let lacking: Vec<&String> = lacking.map(|it| &it.0.0.name).collect();
    let summed = format!(
        "{} features were summed into {sums} by {name}",
        features.len() - lacking.len()
    );
    Ok(match lacking.len() {
        0 => Note::Info(summed),
        count => Note::Warning(format!(
            "{summed}; those without one are left out ({count}): {}",
            listed(lacking)
        )),
    })
}
