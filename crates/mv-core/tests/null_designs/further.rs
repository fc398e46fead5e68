//! The tests `any` and `spread` on the null designs. They take a design's strata as blocks.

use mv_core::{
    AdjustedScorer, Covariates, LabelModel, Null, Score, Scorer, SpreadScorer, Test, TraitScorer,
};

use super::{NullDesign, too_many};

/// A feature that has just been scored.
#[derive(Clone, Copy)]
pub enum Drawn<'a> {
    /// With the values that were scored.
    Values(&'a Scorer<'a>, &'a [f64]),
    Genotypes(&'a TraitScorer<'a>, &'a [u32]),
}

impl Drawn<'_> {
    pub fn score(&self) -> &Score {
        match self {
            Self::Values(scorer, ..) => scorer.score(),
            Self::Genotypes(scorer, _) => scorer.score(),
        }
    }
}

pub struct FurtherTests {
    model: Option<LabelModel>,
    adjusted: AdjustedScorer,
    spread: SpreadScorer,
}

impl FurtherTests {
    pub fn new(design: &NullDesign) -> Self {
        let (labels, blocks) = design.labels_and_strata();
        let fit = || LabelModel::fit(&labels, &Covariates::new(&blocks).unwrap()).unwrap();
        Self {
            model: (design.strata.len() > 1).then(fit),
            adjusted: AdjustedScorer::default(),
            spread: SpreadScorer::default(),
        }
    }

    /// `any` and `spread`. `mv` is the feature's test without blocks.
    pub fn run(&mut self, drawn: Drawn<'_>, mv: Test) -> Option<[Test; 2]> {
        match (drawn, &self.model) {
            (Drawn::Values(scorer, ..), Some(model)) => {
                let score = self.adjusted.score_sorted(model, scorer.sorted());
                let (mv, mood) = (score.test(Null::Auto, 1).ok()?, score.mood());
                let spread = Test::spread(mood, || score.fligner(scorer.sorted()));
                return Some([Test::any(mv, mood), spread]);
            }
            (Drawn::Values(scorer, values), None) => self.spread.take(scorer, values),
            (Drawn::Genotypes(scorer, genotypes), _) => self.spread.take_trait(scorer, genotypes),
        }
        let mood = self.spread.mood(None);
        let spread = Test::spread(mood, || self.spread.fligner(None));
        Some([Test::any(mv, mood), spread])
    }
}

/// What is wrong with the p-values of `any` or `spread`, allowing three standard errors.
pub fn fault(ascending: &[f64]) -> Option<String> {
    too_many(ascending, &[(0.05, 1.15), (1e-3, 1.6)])
}
