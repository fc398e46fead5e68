//! From the matrix as it was read to the values that are tested. Each step turns one source into
//! another.

mod columns;
mod derived;
mod filter;
mod normalize;
mod pseudobulk;
mod size_factors;
mod survey;
mod thin;
mod tmm;

use mv_io::{Note, Source, listed};

use self::derived::{Derived, ShardOf};
pub(crate) use self::filter::Filter;
use self::pseudobulk::Pseudobulk;
pub(crate) use self::survey::Survey;
use crate::study::{Groups, selection};
use crate::{Normalize, Options, Result, Scale};

/// A source whose values are ready, with the screens to make of it.
pub(crate) struct Prepared<'a> {
    pub source: Box<dyn Source + 'a>,
    pub groups: Groups,
    /// How many of the matrix's samples meet the conditions.
    pub chosen: usize,
    /// How many of those went into sums, and into how many.
    pub summed: Option<[usize; 2]>,
    /// What the values were like before they were normalised.
    pub survey: Option<Survey>,
    /// For each sample of `source`, its size factor, or the median that was subtracted.
    pub size_factors: Option<Vec<f64>>,
    /// The scale of the prepared values, if effects need it.
    pub scale: Option<Scale>,
    pub notes: Vec<Note>,
}

impl<'a> Prepared<'a> {
    pub fn new(matrix: &'a dyn Source, options: &Options) -> Result<Self> {
        let mut source: Box<dyn Source + 'a> = Box::new(matrix);
        let mut is_chosen = selection::chosen(&matrix.outline().samples, &options.conditions)?;
        let chosen = is_chosen.iter().filter(|&&is_chosen| is_chosen).count();
        let mut notes = Vec::new();

        let mut summed = None;
        if !options.pseudobulk.is_empty() {
            let (sums, outline) =
                Pseudobulk::new(matrix.outline(), &is_chosen, options, &mut notes)?;
            is_chosen = vec![true; outline.samples.ids().len()];
            summed = Some([sums.cells(), is_chosen.len()]);
            source = Box::new(Derived {
                parent: source,
                outline,
                transform: sums,
            });
        }
        let groups = Groups::new(&source.outline().samples, &is_chosen, options)?;
        let mut prepared = Self {
            source,
            groups,
            chosen,
            summed,
            survey: None,
            size_factors: None,
            scale: options.scale,
            notes,
        };
        if options.needs_survey() {
            prepared = prepared.surveyed(&mut is_chosen, options)?;
        }
        prepared.notes.append(&mut prepared.groups.notes);
        Ok(prepared)
    }

    /// Takes the steps that depend on all the values.
    fn surveyed(mut self, is_chosen: &mut [bool], options: &Options) -> Result<Self> {
        let mut survey = Survey::of(&*self.source, &self.groups, options)?;
        if let Some(method) = options.normalize {
            let outline = self.source.outline();
            normalize::check_fits(method, &survey, &outline.path, options, &mut self.notes)?;
            let empty = survey.empty_samples(&self.groups);
            if !empty.is_empty() {
                let ids = listed(empty.iter().map(|&sample| &outline.samples.ids()[sample]));
                self.notes.push(Note::Warning(format!(
                    "samples with nothing but zeros are left out ({}): {ids}",
                    empty.len()
                )));
                empty.iter().for_each(|&sample| is_chosen[sample] = false);
                // A class or a whole group may go with them.
                self.groups = Groups::new(&outline.samples, is_chosen, options)?;
                survey = Survey::of(&*self.source, &self.groups, options)?;
            }
            let depths = size_factors::depths(
                method,
                &*self.source,
                &self.groups,
                &survey,
                options,
                &mut self.notes,
            )?;
            let (source, size_factors) =
                normalize::apply(method, self.source, &self.groups, depths, options.seed);
            self.source = source;
            self.size_factors = Some(size_factors);
            self.scale = Some(if method == Normalize::Median {
                Scale::Log2
            } else {
                Scale::Linear
            });
        } else if options.has_effects()
            && self.scale.is_none()
            && !self.source.outline().holds_genotypes
        {
            let (scale, note) = survey.detect_scale();
            self.scale = Some(scale);
            self.notes.push(note);
        }
        if let Some(shard) = options.shard.filter(|_| options.sets.is_none()) {
            let mut outline = self.source.outline().clone();
            outline.upcoming_features = outline
                .upcoming_features
                .map(|all| all.div_ceil(shard.count() as usize));
            self.source = Box::new(Derived {
                parent: self.source,
                outline,
                transform: ShardOf(shard),
            });
        }
        self.survey = Some(survey);
        Ok(self)
    }
}
