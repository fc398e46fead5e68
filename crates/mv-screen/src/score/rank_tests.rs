//! The tests of `test`, put together from the parts that they need.

use mv_core::{
    AdjustedScore, Design, PValue, RankRegression, Score, Sides, SortedFeature, SpreadScorer, Test,
    Tester,
};
use smallvec::SmallVec;

use crate::results::Tested;
use crate::{Options, RankTest};

/// What the tests of one comparison are made of. A part is `None` if its scores cannot vary.
pub(super) trait Parts {
    /// The statistic of the MV test, and its number of samples.
    fn statistic(&self) -> (f64, u32);
    fn mv(&mut self) -> Result<Test, mv_core::Error>;
    fn mood(&mut self) -> Option<Test>;
    fn fligner(&mut self) -> Option<Test>;
    fn wilcoxon(&self) -> Option<Test>;

    /// Runs `tests`. No part is computed twice, or without need.
    fn run(&mut self, tests: &[RankTest]) -> Result<Tested, mv_core::Error> {
        let is_asked = |test| tests.contains(&test);
        let mv = match is_asked(RankTest::Mv) || is_asked(RankTest::Any) {
            true => self.mv()?,
            false => Test::BLIND,
        };
        let mood = tests.iter().any(|test| test.sees_spread());
        let mood = mood.then(|| self.mood()).flatten();
        let mut results = tests.iter().map(|test| match test {
            RankTest::Mv => mv,
            RankTest::Any => Test::any(mv, mood),
            RankTest::Spread => Test::spread(mood, || self.fligner()),
            RankTest::Wilcoxon => self.wilcoxon().unwrap_or(Test::BLIND),
        });
        let first = results.next().unwrap_or(Test::BLIND);
        let mut p_values = SmallVec::from_buf([first.p]);
        // A shard keeps the logarithm of the first p-value only, and its merge must give the same.
        p_values.extend(results.map(|test| PValue::new(test.p.value())));
        let (statistic, samples) = self.statistic();
        Ok(Tested {
            mv: statistic / f64::from(samples),
            statistic,
            p_values,
            method: first.method,
        })
    }
}

/// A comparison without blocks or covariates.
pub(super) struct Plain<'a> {
    pub statistic: f64,
    pub design: &'a Design,
    pub samples: u32,
    pub tester: &'a mut Tester,
    pub spread: &'a mut SpreadScorer,
    pub compared: Compared<'a>,
}

pub(super) enum Compared<'a> {
    AllClasses(&'a Score),
    /// With Wilcoxon's test, which is found for all classes at once.
    Sides(Sides, Option<Test>),
}

impl Plain<'_> {
    fn sides(&self) -> Option<Sides> {
        match self.compared {
            Compared::AllClasses(_) => None,
            Compared::Sides(sides, _) => Some(sides),
        }
    }
}

impl Parts for Plain<'_> {
    fn statistic(&self) -> (f64, u32) {
        (self.statistic, self.samples)
    }

    fn mv(&mut self) -> Result<Test, mv_core::Error> {
        self.tester.test(self.design, self.statistic)
    }

    fn mood(&mut self) -> Option<Test> {
        self.spread.mood(self.sides())
    }

    fn fligner(&mut self) -> Option<Test> {
        self.spread.fligner(self.sides())
    }

    fn wilcoxon(&self) -> Option<Test> {
        match self.compared {
            Compared::AllClasses(score) => score.wilcoxon(),
            Compared::Sides(_, test) => test,
        }
    }
}

/// A comparison with blocks or covariates.
pub(super) struct Adjusted<'a> {
    pub score: &'a AdjustedScore<'a>,
    pub feature: &'a SortedFeature,
    /// With covariates.
    pub regression: Option<&'a RankRegression>,
    pub options: &'a Options,
}

impl Parts for Adjusted<'_> {
    fn statistic(&self) -> (f64, u32) {
        (self.score.statistic(), self.score.samples())
    }

    fn mv(&mut self) -> Result<Test, mv_core::Error> {
        self.score.test(self.options.null, self.options.seed)
    }

    fn mood(&mut self) -> Option<Test> {
        self.score.mood()
    }

    fn fligner(&mut self) -> Option<Test> {
        self.score.fligner(self.feature)
    }

    fn wilcoxon(&self) -> Option<Test> {
        match self.regression {
            Some(regression) => regression.test(self.feature),
            None => self.score.van_elteren(),
        }
    }
}
