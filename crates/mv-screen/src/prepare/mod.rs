//! From the matrix as it was read to the values that are tested. Each step turns one source into
//! another.

mod annotate;
mod chosen;
mod columns;
mod derived;
mod exact_sum;
mod feature_sums;
mod filter;
mod findings;
mod first_pass;
mod fold_change;
mod inventory;
mod kept;
mod normalize;
mod pooling;
mod scale;
mod size_factors;
mod survey;
mod thin;
mod ties;
mod tmm;
mod totals;

use mv_io::{Note, Source, listed};

use self::chosen::{Chosen, ShardOf};
use self::derived::{Derived, derived};
use self::feature_sums::FeatureSums;
pub(crate) use self::filter::Filter;
pub(crate) use self::findings::Findings;
use self::first_pass::FirstPass;
pub(crate) use self::fold_change::FoldChange;
use self::inventory::Inventory;
use self::normalize::Normalizer;
use self::pooling::Pooling;
pub(crate) use self::scale::{ScaleClues, ScaleFinding};
pub(crate) use self::survey::Survey;
use crate::study::{Group, Groups, selection};
use crate::{Error, Normalize, Options, Result, Scale};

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
    /// The scale of the prepared values, if effects need it and they have fold changes. It is only
    /// as given while the scale waits for the scan.
    pub scale: Option<Scale>,
    /// For each group, the least positive of the prepared values, if effects need it.
    least_positive: Vec<f64>,
    pub notes: Vec<Note>,
}

impl<'a> Prepared<'a> {
    /// Makes only those passes over the values that `findings` lack, and adds them.
    pub fn new(matrix: &'a dyn Source, options: &Options, findings: &mut Findings) -> Result<Self> {
        options.check_suits(matrix.outline())?;
        let mut source: Box<dyn Source + 'a> = Box::new(matrix);
        let mut is_chosen = selection::chosen(&matrix.outline().samples, &options.conditions)?;
        let chosen = is_chosen.iter().filter(|&&is_chosen| is_chosen).count();
        let mut notes = Vec::new();

        let inventory = options
            .needs_inventory()
            .then(|| Inventory::of(matrix, &is_chosen, options));
        let mut inventory = inventory.transpose()?;
        if let Some(inventory) = &mut inventory {
            source = with_named_features(source, inventory, options, &mut notes)?;
        }
        if let Some(inventory) = inventory
            .as_ref()
            .filter(|_| !options.pseudobulk.is_empty())
        {
            let words = ["`pseudobulk`", "take their means with `average`"];
            notes.extend(inventory.check_can_be_summed(words, &matrix.outline().path, options)?);
        }

        let mut summed = None;
        if !options.pooled_by().is_empty() {
            let (sums, outline) = Pooling::new(source.outline(), &is_chosen, options, &mut notes)?;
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
            least_positive: Vec::new(),
            notes,
        };
        // A mean has the scale of its terms, and those show it better.
        let as_read = inventory
            .filter(|_| !options.average.is_empty())
            .map(|it| it.finding);
        if options.needs_survey() {
            prepared = prepared.surveyed(&mut is_chosen, as_read, findings, options)?;
        }
        prepared.notes.append(&mut prepared.groups.notes);
        Ok(prepared)
    }

    /// How the fold changes of `group` are computed, if the values have any that do not wait for the
    /// scan.
    pub fn fold_change(&self, group: usize, options: &Options) -> Option<FoldChange> {
        Some(FoldChange {
            scale: self.scale.filter(|_| !options.scale_waits)?,
            least: self.least_positive.get(group).copied().unwrap_or(1.0),
        })
    }

    /// Takes the steps that depend on all the values, and only then chooses among the features.
    fn surveyed(
        mut self,
        is_chosen: &mut [bool],
        as_read: Option<ScaleFinding>,
        findings: &mut Findings,
        options: &Options,
    ) -> Result<Self> {
        let mut pass =
            findings.pass(0, || FirstPass::over(&*self.source, &self.groups, options))?;
        if options.normalizes() && self.leave_out_empty(&pass, is_chosen, options)? {
            pass = findings.pass(1, || FirstPass::over(&*self.source, &self.groups, options))?;
        }
        let finding = as_read.unwrap_or_else(|| pass.clues.finding());
        self.least_positive = pass.clues.least_positive().into();
        if let Some(survey) = pass.survey.as_ref().filter(|_| options.normalizes()) {
            self = self.normalized(finding, survey, &pass, findings, options)?;
        } else if options.has_effects()
            && self.scale.is_none()
            && !options.outcome.is_trait()
            && !self.source.outline().holds_genotypes
        {
            self.scale = finding.scale;
            // This note comes last, as it does where the scale waits for the scan.
            self.notes.append(&mut self.groups.notes);
            self.notes.push(finding.note());
        }
        if options.input.include.is_some() {
            let tested = self.matched(pass.tested, "`features`")?;
            self.source = derived(self.source, tested);
        }
        if let Some(shard) = options
            .shard
            .filter(|_| options.sets.is_none() && options.reads_all_features())
        {
            self.source = derived(self.source, ShardOf(shard));
        }
        self.survey = pass.survey;
        Ok(self)
    }

    fn matched(&self, indices: Vec<u64>, option: &str) -> Result<Chosen> {
        if indices.is_empty() {
            let problem = format!("there is no feature whose id matches {option}");
            let remedy = "Check the pattern against the first column of a result without it.";
            return Err(Error::invalid(&self.source.outline().path, problem, remedy));
        }
        Ok(Chosen(indices))
    }

    /// Leaves out the samples that have no depth, and tells whether there were any.
    fn leave_out_empty(
        &mut self,
        pass: &FirstPass,
        is_chosen: &mut [bool],
        options: &Options,
    ) -> Result<bool> {
        let surveys = pass.survey.iter();
        let empty: Vec<usize> = surveys
            .flat_map(|it| it.empty_samples(&self.groups))
            .collect();
        if empty.is_empty() {
            return Ok(false);
        }
        let samples = &self.source.outline().samples;
        self.notes.push(Note::Warning(format!(
            "samples with nothing but zeros are left out ({}): {}",
            empty.len(),
            listed(empty.iter().map(|&sample| &samples.ids()[sample]))
        )));
        empty.iter().for_each(|&sample| is_chosen[sample] = false);
        // A class or a whole group may go with them.
        self.groups = Groups::new(samples, is_chosen, options)?;
        Ok(true)
    }

    fn normalized(
        mut self,
        finding: ScaleFinding,
        survey: &Survey,
        pass: &FirstPass,
        findings: &mut Findings,
        options: &Options,
    ) -> Result<Self> {
        let path = &self.source.outline().path;
        let normalizer = Normalizer::new(finding, survey, path, options, &mut self.notes)?;

        let mut notes = Vec::new();
        let depths = findings.depths(&mut notes, |notes| {
            let mut depths_in = |source: &dyn Source, survey: &Survey| {
                size_factors::depths(normalizer, source, &self.groups, survey, options, notes)
            };
            if options.normalize_on.is_none() {
                return depths_in(&*self.source, survey);
            }
            let controls = self.matched(pass.controls.clone(), "`normalize_on`")?;
            let controls = derived(Box::new(&*self.source), controls);
            depths_in(&*controls, &Survey::of(&*controls, &self.groups, options)?)
        })?;
        self.notes.append(&mut notes);
        let tested = pass.tested.len() as u64;
        let uses_all = options.normalize.is_some() && options.normalize_on.is_none();
        if uses_all && (1..pass.features).contains(&tested) {
            self.notes.push(Note::Info(format!(
                "the size factors come from all {} features, not only from the {tested} of \
                 `features`; `exclude` removes any that are no measurements",
                pass.features
            )));
        }

        let (source, size_factors) =
            normalizer.apply(self.source, &self.groups, depths, options.seed);
        if options.normalize != Some(Normalize::Thin) {
            let least =
                |sample: usize| survey.samples[sample].least_positive / size_factors[sample];
            let of_group = |group: &Group| {
                let each = group.participants().map(|(sample, _)| least(sample));
                each.fold(f64::MAX, f64::min)
            };
            self.least_positive = self.groups.list.iter().map(of_group).collect();
        }
        Ok(Self {
            source,
            size_factors: Some(size_factors),
            scale: normalizer.scale,
            ..self
        })
    }
}

/// `source` with the features that `annotations` and `sum_features` make of its own.
fn with_named_features<'a>(
    mut source: Box<dyn Source + 'a>,
    inventory: &mut Inventory,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Box<dyn Source + 'a>> {
    let mut features = std::mem::take(&mut inventory.features);
    if let Some(path) = &options.annotations {
        source = annotate::annotate(source, &mut features, path, options, notes)?;
    }
    if let Some(name) = &options.sum_features {
        let words = [
            "`sum_features`",
            "test each feature, and group them with `sets`",
        ];
        notes.extend(inventory.check_can_be_summed(words, &source.outline().path, options)?);
        source = Box::new(FeatureSums::new(source, &features, name, options, notes)?);
    }
    Ok(source)
}
