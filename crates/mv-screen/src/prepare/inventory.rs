//! The matrix as it was read, for the steps that combine its samples or its features.

use std::path::Path;

use mv_core::LEFT_OUT;
use mv_io::{Feature, FeatureValues, Note, Source};

use super::{ScaleClues, ScaleFinding};
use crate::scan::{SILENT, scan};
use crate::{Error, Options, Result, Scale};

pub(super) struct Inventory {
    /// In the matrix's order, each with the number of its stored values.
    pub features: Vec<(Feature, usize)>,
    pub finding: ScaleFinding,
    has_negatives: bool,
}

impl Inventory {
    pub fn of(matrix: &dyn Source, is_chosen: &[bool], options: &Options) -> Result<Self> {
        let group_of = is_chosen
            .iter()
            .map(|&is_chosen| if is_chosen { 0 } else { LEFT_OUT });
        let mut clues = ScaleClues::of_samples(group_of.collect(), 1, matrix.outline());
        let add = |share: &mut (ScaleClues, Vec<_>), feature, values: FeatureValues<'_>| {
            share.0.add(values);
            let mut stored = 0;
            values.for_each_stored(|_, _| stored += 1);
            share.1.push((feature, stored));
            Ok(())
        };
        let new_share = || (clues.clone(), Vec::new());
        let (shares, _) = scan(matrix, &options.input.cancel, SILENT, new_share, add)?;
        let mut features: Vec<(Feature, usize)> = Vec::new();
        for (more_clues, more_features) in shares {
            clues.absorb(&more_clues);
            features.extend(more_features);
        }
        features.sort_unstable_by_key(|(feature, _)| feature.index);
        Ok(Self {
            features,
            finding: clues.finding(),
            has_negatives: clues.has_negatives(),
        })
    }

    /// Refuses values that cannot be added up, and warns of those that may be such. `option` asks
    /// for the sums, and `instead` is the way without them.
    pub fn check_can_be_summed(
        &self,
        [option, instead]: [&str; 2],
        path: &Path,
        options: &Options,
    ) -> Result<Option<Note>> {
        let evidence = self.finding.evidence;
        let is_linear = options.scale.or(self.finding.scale) == Some(Scale::Linear);
        let reason = match options.scale {
            _ if self.has_negatives => "some values are negative".into(),
            _ if is_linear => return Ok(None),
            Some(_) => "`scale` says that the values are logarithms".into(),
            None if self.finding.is_guess => {
                return Ok(Some(Note::Warning(format!(
                    "{option} adds up counts, but these values {evidence}, as logarithms are; \
                     confirm with `scale=linear`, or else {instead}"
                ))));
            }
            None => format!(
                "the values {evidence}, so they seem to be logarithms (`scale=linear` overrules that)"
            ),
        };
        let problem = format!("{option} adds up counts, but {reason}");
        let remedy =
            format!("Give the raw counts, which in an h5ad file `layer` may find; or {instead}.");
        Err(Error::invalid(path, problem, remedy))
    }
}
