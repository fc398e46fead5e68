//! Tests for a change of spread, and the tests that are made of them.
//!
//! Mood's score is the squared centred rank, less what the rank itself explains. It keeps its level
//! whenever the classes have one distribution, but a large shift sets it off. Fligner and Killeen
//! rank the deviations from each class's median. A shift leaves those alone, but skew sets them off.

mod by_class;
pub(crate) mod deviations;
mod ordered;
mod scores;
mod sums;
pub(crate) mod tie_pattern;

use self::by_class::ByClass;
use self::deviations::Deviations;
use self::ordered::{OrderedFeature, Side};
use self::scores::{FEW_CLASSES, RankScores};
use crate::null::route::thresholds::DEVIATIONS_TESTED_BELOW;
use crate::{Method, PValue, Scorer, Test, TraitScorer, Value};

/// The share of the level that the test `any` gives to MV. Mood's score gets the rest.
const MV_SHARE: f64 = 0.8;

/// One class against `reference`, or else against all others.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct Sides {
    pub class: usize,
    pub reference: Option<usize>,
}

impl Test {
    /// What a test gives whose scores are all equal.
    #[doc(hidden)]
    pub const BLIND: Self = Self {
        p: PValue::ONE,
        method: Method::Exact,
    };

    /// The test `any`: MV and Mood's score, each at its share of the level. Where ties leave no
    /// such score, MV keeps all of it.
    #[doc(hidden)]
    pub fn any(mv: Self, mood: Option<Self>) -> Self {
        let Some(mood) = mood else {
            return mv;
        };
        let parts = [(mv, MV_SHARE), (mood, 1.0 - MV_SHARE)];
        let [mv_ln, mood_ln] = parts.map(|(test, share)| test.p.ln() - share.ln());
        match mv_ln <= mood_ln {
            true => mv.method.gave(PValue::from_ln(mv_ln)),
            false => mood.method.gave(PValue::from_ln(mood_ln)),
        }
    }

    /// The test `spread`: the larger p-value of Mood's test and of `fligner`, which is not run if
    /// the first is already far from any decision.
    #[doc(hidden)]
    pub fn spread(mood: Option<Self>, fligner: impl FnOnce() -> Option<Self>) -> Self {
        let mood = mood.unwrap_or(Self::BLIND);
        if mood.p.value() > DEVIATIONS_TESTED_BELOW {
            return mood;
        }
        let fligner = fligner().unwrap_or(Self::BLIND);
        match fligner.p.ln() > mood.p.ln() {
            true => fligner,
            false => mood,
        }
    }
}

/// Tests and measures the spread of one feature after another, reusing its memory. It takes a
/// feature's order from the scorer that has just sorted it, which must have no strata.
///
/// Each test is of `sides`, or else of all classes. It is `None` if its scores cannot vary.
#[doc(hidden)]
#[derive(Debug, Clone, Default)]
pub struct SpreadScorer {
    feature: OrderedFeature,
    is_set: Derived,
    by_class: ByClass,
    /// Mood's scores of `feature`.
    scores: RankScores,
    /// The deviations from 0, which serve all sides whose medians are 0.
    from_zero: Deviations,
    /// Scratch memory for two sides, and for other deviations.
    two_sides: OrderedFeature,
    scores_of_sides: RankScores,
    deviations: Deviations,
}

/// What has been derived from the feature at hand. Each part waits until it is needed.
#[derive(Debug, Clone, Default)]
struct Derived {
    by_class: bool,
    scores: bool,
    from_zero: bool,
    /// The classes in `two_sides`.
    pair: Option<[usize; 2]>,
}

impl SpreadScorer {
    /// Takes the last feature of `scorer`. `values` are the ones that it scored.
    pub fn take<T: Value>(&mut self, scorer: &Scorer<'_>, values: &[T]) {
        scorer.list_ascending(values, &mut self.feature.values);
        self.take_labels(scorer.score());
    }

    /// Takes the trait of `scorer`, with the `categories` that it scored last.
    pub fn take_trait(&mut self, scorer: &TraitScorer<'_>, categories: &[u32]) {
        scorer.list_ascending(categories, &mut self.feature.values);
        self.take_labels(scorer.score());
    }

    fn take_labels(&mut self, score: &crate::Score) {
        self.feature.set_labels(score.only_part());
        self.is_set = Derived::default();
    }

    /// Mood's test.
    pub fn mood(&mut self, sides: Option<Sides>) -> Option<Test> {
        if let Some(Sides {
            class,
            reference: Some(reference),
        }) = sides
        {
            self.select_pair([class, reference]);
            self.scores_of_sides.set_mood(&self.two_sides);
            return self.scores_of_sides.test(None);
        }
        if !std::mem::replace(&mut self.is_set.scores, true) {
            self.scores.set_mood(&self.feature);
        }
        self.scores.test(sides.map(|sides| sides.class))
    }

    /// The test of Fligner and Killeen.
    pub fn fligner(&mut self, sides: Option<Sides>) -> Option<Test> {
        let Some(Sides { class, reference }) = sides else {
            self.deviations.around_medians(&self.feature);
            return self.deviations.scores.test(None);
        };
        let is_around_zero = |side| Some(self.feature.middle(side)?.median == 0.0);
        if let Some(reference) = reference {
            self.select_pair([class, reference]);
        } else if is_around_zero(Side::only(class))? && is_around_zero(Side::rest(class))? {
            if !std::mem::replace(&mut self.is_set.from_zero, true) {
                self.from_zero.around_zero(&self.feature);
            }
            return self.from_zero.scores.test(Some(class));
        } else {
            self.two_sides.set_against_rest(&self.feature, class);
            self.is_set.pair = None;
        }
        self.deviations.around_medians(&self.two_sides);
        self.deviations.scores.test(None)
    }

    /// log2 of the ratio of the two sides' mean absolute deviations from their medians. It is infinite
    /// if only one of them is 0 or infinite, and `None` if both are.
    pub fn log2_spread(&mut self, sides: Sides) -> Option<f64> {
        let theirs = match sides.reference {
            Some(reference) => self.deviation_of(reference)?,
            None => self.deviation_of_rest(sides.class)?,
        };
        Some((self.deviation_of(sides.class)? / theirs).log2()).filter(|ratio| !ratio.is_nan())
    }

    fn deviation_of(&mut self, class: usize) -> Option<f64> {
        if self.feature.sizes.len() > FEW_CLASSES {
            return Some(self.by_class().mean_deviations[class]);
        }
        let (feature, side) = (&self.feature, Side::only(class));
        Some(feature.mean_deviation(side, feature.middle(side)?.median))
    }

    fn deviation_of_rest(&mut self, class: usize) -> Option<f64> {
        let side = Side::rest(class);
        let median = self.feature.middle(side)?.median;
        if median != 0.0 || self.feature.sizes.len() <= FEW_CLASSES {
            return Some(self.feature.mean_deviation(side, median));
        }
        let size = side.total(&self.feature.sizes) as f64;
        let magnitudes = &self.by_class().magnitudes;
        let others = magnitudes[..class].iter().chain(&magnitudes[class + 1..]);
        Some(others.sum::<f64>() / size)
    }

    fn by_class(&mut self) -> &ByClass {
        if !std::mem::replace(&mut self.is_set.by_class, true) {
            self.by_class.set(&self.feature);
        }
        &self.by_class
    }

    fn select_pair(&mut self, classes: [usize; 2]) {
        if self.is_set.pair.replace(classes) != Some(classes) {
            self.by_class();
            let places = classes.map(|class| self.by_class.places(class));
            self.two_sides.set_pair(&self.feature, classes, places);
        }
    }
}
