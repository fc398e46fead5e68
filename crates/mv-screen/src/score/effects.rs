//! The columns of effects: which sides are set against each other, and their fold change.

use mv_core::{Contrast, Contrasts, LEFT_OUT, Sides};
use mv_io::FeatureValues;
use smol_str::SmolStr;

use super::feature_scorer::FeatureScorer;
use crate::prepare::FoldChange;
use crate::results::{Effect, SideMean, VolcanoPoint};
use crate::study::{LabelModels, Study};

pub(super) struct Effects<'a> {
    study: &'a Study,
    /// `None` for values that have none, or whose scale is not known yet.
    fold_change: Option<FoldChange>,
    has_genotypes: bool,
    contrasts: Contrasts,
    /// For each class of a label, the name of its contrast in a table of markers.
    contrast_names: Vec<SmolStr>,
    maf: Option<f64>,
    /// The feature, if its means have to be balanced for covariates.
    dense: Vec<f64>,
}

impl<'a> Effects<'a> {
    pub fn new(study: &'a Study, fold_change: Option<FoldChange>, has_genotypes: bool) -> Self {
        let names = Vec::from_iter(study.classes.names.iter().map(SmolStr::from));
        let reference = study.reference;
        let of_label = (0..names.len()).filter(|_| study.sorted_trait.is_none());
        let name_of = |class: usize| contrast_name(Sides { class, reference }, &names);
        let mut effects = Self {
            contrast_names: of_label.map(name_of).collect(),
            study,
            fold_change,
            has_genotypes,
            contrasts: Contrasts::default(),
            maf: None,
            dense: Vec::new(),
        };
        effects.set_classes(&study.classes.codes);
        effects
    }

    fn set_classes(&mut self, codes: &[u32]) {
        let blocks = self.study.compared_within().map(|blocks| &blocks.codes[..]);
        if self.contrasts.set_classes(codes, blocks).is_err() {
            // Billions of cells of blocks by classes could not be held; the contrast then ignores
            // the blocks.
            _ = self.contrasts.set_classes(codes, None);
        }
    }

    /// The label's models, if they have covariates.
    fn models(&self) -> Option<&'a LabelModels> {
        self.study
            .models
            .as_ref()
            .filter(|models| models.has_covariates)
    }

    /// Takes the feature that `scorer` has just scored.
    pub fn measure(&mut self, values: FeatureValues<'_>, scorer: &FeatureScorer<'_>) {
        match scorer {
            FeatureScorer::Numeric(scorer, _) => self.contrasts.measure_scored(scorer),
            FeatureScorer::Categorical(_, categories) => {
                self.set_classes(&categories.codes);
                self.contrasts.measure_sorted(scorer.sorted());
            }
        }
        if self.models().is_some() {
            values.fill(self.study.classes.codes.len(), &mut self.dense);
        }
        if self.has_genotypes {
            self.maf = minor_allele_frequency(values, &self.study.classes.codes);
        }
    }

    /// The effect for the main table.
    pub fn overall(&self, sides: Sides, names: &[SmolStr]) -> Option<Box<Effect>> {
        let Sides { class, reference } = sides;
        let mut contrast = self.overall_contrast(class, reference)?;
        if reference.is_none() {
            // Where spreads differ, the top class is any of them, and may be the one most like the
            // rest.
            contrast.pattern = self.contrasts.pattern();
        }
        Some(self.describe(&contrast, contrast_name(sides, names)))
    }

    /// With two classes, the one that is not the reference against the one that is.
    pub fn volcano_point(&self) -> Option<Box<VolcanoPoint>> {
        let reference = self.study.reference.unwrap_or(0);
        let contrast = self.overall_contrast(1 - reference, Some(reference))?;
        let [plot_mean, plot_mean_ref] = contrast.means_within_blocks;
        // A shard may be JSON, which has no infinity.
        (plot_mean - plot_mean_ref).is_finite().then_some(())?;
        Some(Box::new(VolcanoPoint {
            plot_mean,
            plot_mean_ref,
            plot_size: contrast.sizes[0],
            plot_size_ref: contrast.sizes[1],
            plot_pattern: contrast.pattern,
        }))
    }

    /// `class` against `reference`, or against the rest. With covariates, `balance` gives the means
    /// that allow for them.
    fn contrast(
        &self,
        class: usize,
        reference: Option<usize>,
        balance: impl Fn(&LabelModels) -> Option<[f64; 2]>,
    ) -> Option<Contrast> {
        let mut contrast = self.contrasts.between(class, reference)?;
        if let Some(means) = self.models().and_then(balance) {
            contrast.means_within_blocks = means;
        }
        Some(contrast)
    }

    /// A contrast that is balanced by the model of all classes.
    fn overall_contrast(&self, class: usize, reference: Option<usize>) -> Option<Contrast> {
        self.contrast(class, reference, |models| {
            models.all.balanced_means(&self.dense, class, reference)
        })
    }

    /// The effect for the per-class table, whose tests have models of their own.
    pub fn of_class(&self, class: usize, names: &[SmolStr]) -> Option<Box<Effect>> {
        let contrast = self.contrast(class, self.study.reference, |models| {
            models.by_class[class]
                .as_ref()?
                .balanced_means(&self.dense, 1, None)
        })?;
        let reference = self.study.reference;
        let name = match self.contrast_names.get(class) {
            Some(name) => name.clone(),
            None => contrast_name(Sides { class, reference }, names),
        };
        Some(self.describe(&contrast, name))
    }

    fn describe(&self, contrast: &Contrast, name: SmolStr) -> Box<Effect> {
        let side = |side: usize| SideMean {
            mean: contrast.means_within_blocks[side],
            size: contrast.sizes[side] as u32,
        };
        let mut effect = Box::new(Effect {
            contrast: name,
            mean: contrast.means[0],
            mean_ref: contrast.means[1],
            nonzero: (!self.has_genotypes).then_some(contrast.nonzero[0]),
            nonzero_ref: (!self.has_genotypes).then_some(contrast.nonzero[1]),
            log2fc: None,
            maf: self.maf,
            pattern: contrast.pattern,
            waiting: (!self.has_genotypes).then(|| [0, 1].map(side)),
        });
        if let Some(change) = self.fold_change {
            effect.settle_fold_change(change);
        }
        effect
    }
}

/// The sides for the main table: the top class or, if that is the reference, the lowest. `auc` gives
/// the AUC of each of so many `classes` against the rest.
pub(super) fn overall_sides(
    study: &Study,
    top_class: usize,
    classes: usize,
    auc: impl Fn(usize) -> Option<f64>,
) -> Option<Sides> {
    let is_pair = classes == 2 && study.sorted_trait.is_none();
    let reference = study.reference.or(is_pair.then_some(0));
    let class = if reference == Some(top_class) {
        let others = (0..classes).filter(|&class| class != top_class);
        let aucs = others.filter_map(|class| Some((class, auc(class)?)));
        aucs.min_by(|a, b| a.1.total_cmp(&b.1))?.0
    } else {
        top_class
    };
    Some(Sides { class, reference })
}

pub(super) fn contrast_name(sides: Sides, names: &[SmolStr]) -> SmolStr {
    let other = sides.reference.map_or("rest", |other| &names[other]);
    [&names[sides.class], "/", other].into_iter().collect()
}

/// `None` unless every value is 0, 1, 2 or missing.
fn minor_allele_frequency(values: FeatureValues<'_>, classes: &[u32]) -> Option<f64> {
    let mut alleles = 2.0 * classes.iter().filter(|&&class| class != LEFT_OUT).count() as f64;
    let mut counted = 0.0;
    let mut are_genotypes = true;
    values.for_each_stored(|sample, value| match value {
        _ if classes[sample] == LEFT_OUT => {}
        _ if value.is_nan() => alleles -= 2.0,
        0.0 | 1.0 | 2.0 => counted += value,
        _ => are_genotypes = false,
    });
    are_genotypes.then(|| f64::min(counted, alleles - counted) / alleles)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_minor_allele_is_counted_among_those_who_take_part_and_have_a_call() {
        let classes = [0, 0, 1, 1, LEFT_OUT];
        let maf =
            |values: [f64; 5]| minor_allele_frequency(FeatureValues::dense(&values[..]), &classes);
        assert_eq!(maf([0.0, 1.0, 0.0, 0.0, 2.0]), Some(1.0 / 8.0));
        assert_eq!(maf([2.0, 2.0, f64::NAN, 1.0, 0.5]), Some(1.0 / 6.0));
        assert_eq!(maf([0.0, 0.5, 1.0, 2.0, 0.0]), None);
    }
}
